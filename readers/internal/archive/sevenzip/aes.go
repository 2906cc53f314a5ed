package sevenzip

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"io"
	"unicode/utf16"

	"github.com/unapple/unapple/convert/limit"
)

// A decrypter undoes AES-256 in CBC mode.
type decrypter struct {
	input io.Reader
	mode  cipher.BlockMode
	buf   [16 << 10]byte
	ready []byte // of buf
	err   error
}

// newDecrypter takes as properties two bytes, the salt and the IV:
//
//	0   bit 7 adds one to the salt's size and bit 6 to the IV's; the rest is log2 of the rounds
//	1   the salt's size in the high half, and the IV's in the low
func newDecrypter(input io.Reader, properties []byte, keys *keys) (io.Reader, error) {
	if len(properties) == 0 {
		return nil, errSettings
	}
	hashing := hashing{logRounds: properties[0] & 0x3f}
	var iv [aes.BlockSize]byte
	if len(properties) > 1 {
		saltSize := int(properties[0]>>7 + properties[1]>>4)
		ivSize := int(properties[0]>>6&1 + properties[1]&0x0f)
		if len(properties) != 2+saltSize+ivSize {
			return nil, errSettings
		}
		hashing.salt = string(properties[2 : 2+saltSize])
		copy(iv[:], properties[2+saltSize:])
	}
	key, err := keys.get(hashing)
	if err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	return &decrypter{input: input, mode: cipher.NewCBCDecrypter(block, iv[:])}, nil
}

func (d *decrypter) Read(p []byte) (int, error) {
	if len(d.ready) == 0 && d.err == nil {
		d.err = d.fill()
	}
	if len(d.ready) == 0 {
		return 0, d.err
	}
	n := copy(p, d.ready)
	d.ready = d.ready[n:]
	return n, nil
}

func (d *decrypter) fill() error {
	n, err := io.ReadFull(d.input, d.buf[:])
	d.ready = d.buf[:n-n%aes.BlockSize]
	d.mode.CryptBlocks(d.ready, d.ready)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return io.EOF
	}
	return err
}

// A hashing says how a key is made from the password.
type hashing struct {
	salt      string
	logRounds byte
}

// keys makes the keys of one archive. It keeps the last, since making one is slow on
// purpose and 7-Zip uses the same for every block.
type keys struct {
	password string
	hashing  hashing
	key      []byte
}

func (k *keys) get(h hashing) (key []byte, err error) {
	if k.key == nil || k.hashing != h {
		k.hashing = h
		k.key, err = h.derive(k.password)
	}
	return k.key, err
}

// derive hashes, for each round, the salt, the password in UTF-16 and the round's number.
func (h hashing) derive(password string) ([]byte, error) {
	const unhashed = 0x3f // the key is just the salt and the password
	le := binary.LittleEndian
	round := []byte(h.salt)
	for _, unit := range utf16.Encode([]rune(password)) {
		round = le.AppendUint16(round, unit)
	}
	if h.logRounds == unhashed {
		key := make([]byte, sha256.Size)
		copy(key, round)
		return key, nil
	}
	if err := limit.PasswordRounds.Check(1 << h.logRounds); err != nil {
		return nil, err
	}
	fixed := len(round)
	sum := sha256.New()
	for i := range uint64(1) << h.logRounds {
		round = le.AppendUint64(round[:fixed], i)
		sum.Write(round)
	}
	return sum.Sum(nil), nil
}
