package build

import (
	"bytes"
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"
	"crypto/hmac"
	"crypto/pbkdf2"
	"crypto/sha1"
	"slices"
)

// ImageEncryption chooses how a disk image is encrypted.
type ImageEncryption struct {
	Password string // if empty, there is only a certificate's record
	KeyBits  int    // 128 if zero
	WrapAES  bool   // in place of 3DES
}

const imageDataAt = 1024

// EncryptedImage returns any kind of image under a password.
func EncryptedImage(image []byte, o ImageEncryption) []byte {
	return append(o.header(len(image)), o.encrypt(padTo(image, SectorSize))...)
}

func (o ImageEncryption) keys() (key, ivKey []byte) {
	return []byte(Noise(1, cmp.Or(o.KeyBits, 128)/8)), []byte(Noise(2, sha1.Size))
}

// header has a certificate's record before that of the password.
func (o ImageEncryption) header(size int) []byte {
	const recordAt = 128
	key, _ := o.keys()
	h := make([]byte, imageDataAt)
	putBig(h, 0, []byte("encrcdsa"), []uint32{2, 16, 5, 0x80000001, uint32(8 * len(key)), 91, 160})
	putBig(h, 52, uint32(SectorSize), uint64(size), uint64(imageDataAt), uint32(1), uint32(2))
	if o.Password != "" {
		record := o.passwordRecord()
		putBig(h, 72, uint32(2))
		putBig(h, 96, uint32(1), uint64(recordAt), uint64(len(record)))
		copy(h[recordAt:], record)
	}
	return h
}

func (o ImageEncryption) passwordRecord() []byte {
	const rounds = 3
	salt := []byte(Noise(3, 20))
	iv := []byte(Noise(4, 8))
	wrappingKey := must(pbkdf2.Key(sha1.New, o.Password, salt, rounds, 24))
	number := uint32(17)
	block := must(des.NewTripleDESCipher(wrappingKey))
	if o.WrapAES {
		number, block = 0x80000001, must(aes.NewCipher(wrappingKey))
	}
	key, ivKey := o.keys()
	blob := slices.Concat(key, ivKey, []byte("CKIE\x00"))
	padding := block.BlockSize() - len(blob)%block.BlockSize()
	blob = append(blob, bytes.Repeat([]byte{byte(padding)}, padding)...)
	cipher.NewCBCEncrypter(block, padTo(iv, block.BlockSize())).CryptBlocks(blob, blob)
	return bigEndian([]uint32{103, 0, rounds, uint32(len(salt))}, padTo(salt, 32), uint32(len(iv)), padTo(iv, 32),
		[]uint32{192, number, 7, 6, uint32(len(blob))}, blob)
}

func (o ImageEncryption) encrypt(plain []byte) []byte {
	key, ivKey := o.keys()
	block := must(aes.NewCipher(key))
	out := bytes.Clone(plain)
	for n := 0; n*SectorSize < len(out); n++ {
		mac := hmac.New(sha1.New, ivKey)
		mac.Write(bigEndian(uint32(n)))
		sector := out[n*SectorSize:][:SectorSize]
		cipher.NewCBCEncrypter(block, mac.Sum(nil)[:aes.BlockSize]).CryptBlocks(sector, sector)
	}
	return out
}
