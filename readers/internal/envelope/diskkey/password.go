package diskkey

import (
	"bytes"
	"crypto"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"
	"errors"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

// A passwordRecord holds the keys under a password:
//
//	  0  u32 103 for PBKDF2, u32, u32 rounds
//	 12  u32 length of the salt, and 32 bytes for it
//	 48  u32 length of the IV, and 32 bytes for it
//	 84  u32 bits in the wrapping key, u32 wrapping cipher
//	100  u32 length of the wrapped keys, and those
type passwordRecord struct {
	rounds   int32
	salt, iv []byte
	cipher   func(key []byte) (cipher.Block, error)
	wrapped  []byte
}

const wrappingKeySize = 24

func readPasswordRecord(file format.Disk, offset int64) (passwordRecord, error) {
	const size, pbkdf2Number, room, longestWrapped = 104, 103, 32, 128
	b, err := byteio.ReadRange(file, byteio.Range{Offset: offset, Size: size})
	if err != nil {
		return passwordRecord{}, err
	}
	r := passwordRecord{rounds: int32(be.Uint32(b[8:]))}
	var blockSize uint32
	switch be.Uint32(b[88:]) {
	case cipher3DES:
		r.cipher, blockSize = des.NewTripleDESCipher, des.BlockSize
	case cipherAES:
		r.cipher, blockSize = aes.NewCipher, aes.BlockSize
	}
	if r.cipher == nil || be.Uint32(b) != pbkdf2Number || be.Uint32(b[84:]) != wrappingKeySize*8 {
		return passwordRecord{}, format.Unsupported("its way to derive a key from the password is not supported")
	}
	saltSize := be.Uint32(b[12:])
	ivSize := be.Uint32(b[48:])
	wrappedSize := be.Uint32(b[100:])
	if r.rounds <= 0 || saltSize > room || ivSize > room || wrappedSize > longestWrapped || wrappedSize%blockSize != 0 {
		return passwordRecord{}, errors.New("a password's record is malformed")
	}
	r.salt = b[16 : 16+saltSize]
	// With AES the IV still has 8 bytes, and is filled out with zeros.
	r.iv = make([]byte, blockSize)
	copy(r.iv, b[52:52+ivSize])
	r.wrapped, err = byteio.ReadRange(file, byteio.Range{Offset: offset + size, Size: int64(wrappedSize)})
	return r, err
}

// unwrap returns the keys, which have size bytes, or nil if the password is wrong.
func (r passwordRecord) unwrap(env *format.Env, password []byte, size int) ([]byte, error) {
	key, err := env.DeriveKey(crypto.SHA1, password, r.salt, int(r.rounds), wrappingKeySize)
	if err != nil {
		return nil, err
	}
	block, err := r.cipher(key)
	if err != nil {
		return nil, err
	}
	plain := make([]byte, len(r.wrapped))
	cipher.NewCBCDecrypter(block, r.iv).CryptBlocks(plain, r.wrapped)
	// The keys are followed by a mark, and then by padding as in PKCS #7.
	const mark = "CKIE\x00"
	padding := len(plain) - size - len(mark)
	if padding <= 0 {
		return nil, nil
	}
	want := append([]byte(mark), bytes.Repeat([]byte{byte(padding)}, padding)...)
	if !bytes.Equal(plain[size:], want) {
		return nil, nil
	}
	return plain[:size], nil
}
