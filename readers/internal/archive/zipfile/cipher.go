package zipfile

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/pbkdf2"
	"crypto/sha1"
	"crypto/subtle"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

// An encryption is the way in which one file's packed bytes are encrypted. They start
// with a few bytes, here called the preamble, that show most wrong passwords at once.
type encryption interface {
	preambleSize() int
	// decrypt returns the packed bytes in rest, or format.ErrWrongPassword.
	decrypt(password, preamble []byte, rest io.Reader) (io.Reader, error)
}

// zipCrypto is the format's first cipher. Its preamble is twelve encrypted bytes, of
// which the last is the high byte of the CRC, or of the time if the CRC came later.
type zipCrypto struct{ f *file }

func (zipCrypto) preambleSize() int { return 12 }

func (z zipCrypto) decrypt(password, preamble []byte, rest io.Reader) (io.Reader, error) {
	r := &zipCryptoReader{r: rest, keys: zipCryptoKeys{0x12345678, 0x23456789, 0x34567890}}
	for _, b := range password {
		r.keys = r.keys.next(b)
	}
	plain := [12]byte(preamble)
	r.decipher(plain[:])
	if check := plain[11]; check == byte(z.f.crc>>24) || z.f.flags&flagDescriptor != 0 && check == byte(z.f.clock>>8) {
		return r, nil
	}
	return nil, format.ErrWrongPassword
}

type zipCryptoKeys struct{ x, y, z uint32 }

// next returns the keys after a plain byte.
func (k zipCryptoKeys) next(b byte) zipCryptoKeys {
	k.x = crc32.IEEETable[byte(k.x)^b] ^ k.x>>8
	k.y = (k.y+k.x&0xff)*134775813 + 1
	k.z = crc32.IEEETable[byte(k.z)^byte(k.y>>24)] ^ k.z>>8
	return k
}

type zipCryptoReader struct {
	r    io.Reader
	keys zipCryptoKeys
}

func (r *zipCryptoReader) Read(p []byte) (int, error) {
	n, err := r.r.Read(p)
	r.decipher(p[:n])
	return n, err
}

func (r *zipCryptoReader) decipher(p []byte) {
	keys := r.keys
	for i := range p {
		t := keys.z | 2
		p[i] ^= byte(t * (t ^ 1) >> 8)
		keys = keys.next(p[i])
	}
	r.keys = keys
}

// winZipAES is described by an extra field: u16 version, "AE", u8 strength, u16 method.
// The packed bytes are
//
//	a salt of half the key's size, and two bytes that the password must give
//	the data, in counter mode from 1, little-endian
//	ten bytes of the HMAC-SHA1 of that encrypted data
type winZipAES struct {
	keySize int
	method  uint16
	hasCRC  bool // version 2 leaves it out
	packed  int64
}

const (
	verifierSize = 2
	macSize      = 10
)

func parseAES(f *file) (*winZipAES, error) {
	field := extra(f.extra, extraAES)
	if len(field) < 7 || field[4] < 1 || field[4] > 3 {
		return nil, errors.New("the field that describes its encryption is missing or damaged")
	}
	return &winZipAES{keySize: 8 + 8*int(field[4]), method: le.Uint16(field[5:]), hasCRC: le.Uint16(field) == 1, packed: f.packed}, nil
}

func (a *winZipAES) preambleSize() int { return a.keySize/2 + verifierSize }

func (a *winZipAES) decrypt(password, preamble []byte, rest io.Reader) (io.Reader, error) {
	const rounds = 1000
	salt, verifier := preamble[:a.keySize/2], preamble[a.keySize/2:]
	keys, err := pbkdf2.Key(sha1.New, string(password), salt, rounds, 2*a.keySize+verifierSize)
	if err != nil {
		return nil, err
	}
	if !hmac.Equal(keys[2*a.keySize:], verifier) {
		return nil, format.ErrWrongPassword
	}
	block, err := aes.NewCipher(keys[:a.keySize])
	if err != nil {
		return nil, err
	}
	return &aesReader{
		data:  io.LimitedReader{R: rest, N: a.packed - int64(len(preamble)) - macSize},
		block: block,
		mac:   hmac.New(sha1.New, keys[a.keySize:2*a.keySize]),
	}, nil
}

type aesReader struct {
	data  io.LimitedReader
	block cipher.Block
	mac   hash.Hash
	err   error

	counter uint64
	stream  [32 * aes.BlockSize]byte
	unused  []byte // of stream
}

func (r *aesReader) Read(p []byte) (int, error) {
	if r.err != nil {
		return 0, r.err
	}
	n, err := r.data.Read(p)
	r.mac.Write(p[:n])
	r.decipher(p[:n])
	if err == io.EOF {
		err = r.checkMAC()
	}
	r.err = err
	return n, err
}

// decipher cannot use cipher.NewCTR, whose counter is big-endian.
func (r *aesReader) decipher(p []byte) {
	for len(p) > 0 {
		if len(r.unused) == 0 {
			clear(r.stream[:])
			for block := range slices.Chunk(r.stream[:], aes.BlockSize) {
				r.counter++
				le.PutUint64(block, r.counter)
				r.block.Encrypt(block, block)
			}
			r.unused = r.stream[:]
		}
		n := subtle.XORBytes(p, p, r.unused)
		p = p[n:]
		r.unused = r.unused[n:]
	}
}

// checkMAC returns io.EOF if the data is as it was written.
func (r *aesReader) checkMAC() error {
	var want [macSize]byte
	if err := byteio.ReadFull(r.data.R, want[:]); err != nil {
		return err
	}
	if !hmac.Equal(r.mac.Sum(nil)[:macSize], want[:]) {
		return fmt.Errorf("HMAC-SHA1: %w", convert.ErrChecksum)
	}
	return io.EOF
}
