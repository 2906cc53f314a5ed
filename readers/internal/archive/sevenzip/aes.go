package sevenzip

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"io"
	"sync"
	"unicode/utf16"

	"github.com/unapple/unapple/convert/limit"
)

// A decrypter undoes AES-256 in CBC mode. The library's own overwrites a stream's IV
// with the password, so that a stream cannot be tried and then read.
//
// Its settings are two bytes, the salt and the IV:
//
//	0   bit 7 adds one to the salt's size and bit 6 to the IV's; the rest is log2 of the rounds
//	1   the salt's size in the high half, and the IV's in the low
type decrypter struct {
	input  io.ReadCloser
	recipe recipe
	iv     [aes.BlockSize]byte

	mode  cipher.BlockMode // nil until the first read
	buf   [16 << 10]byte
	ready []byte // of buf
	err   error
}

// A recipe is all that a key depends on.
type recipe struct {
	salt, password string
	logRounds      byte
}

// unhashed stands for the rounds of a key that is just the salt and the password.
const unhashed = 0x3f

func newDecrypter(properties []byte, _ uint64, inputs []io.ReadCloser) (io.ReadCloser, error) {
	if len(inputs) != 1 || len(properties) == 0 {
		return nil, errSettings
	}
	d := &decrypter{input: inputs[0]}
	d.recipe.logRounds = properties[0] & 0x3f
	if d.recipe.logRounds != unhashed {
		if err := limit.PasswordRounds.Check(1 << d.recipe.logRounds); err != nil {
			return nil, err
		}
	}
	if len(properties) == 1 {
		return d, nil
	}
	saltSize := int(properties[0]>>7 + properties[1]>>4)
	ivSize := int(properties[0]>>6&1 + properties[1]&0x0f)
	if len(properties) != 2+saltSize+ivSize {
		return nil, errSettings
	}
	d.recipe.salt = string(properties[2 : 2+saltSize])
	copy(d.iv[:], properties[2+saltSize:])
	return d, nil
}

// Password is called by the library before any read.
func (d *decrypter) Password(password string) error {
	d.recipe.password = password
	return nil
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
	n, readErr := io.ReadFull(d.input, d.buf[:])
	if errors.Is(readErr, io.ErrUnexpectedEOF) {
		readErr = io.EOF
	}
	if n < aes.BlockSize {
		return readErr
	}
	if d.mode == nil {
		block, err := aes.NewCipher(d.recipe.key())
		if err != nil {
			return err
		}
		d.mode = cipher.NewCBCDecrypter(block, d.iv[:])
	}
	d.ready = d.buf[:n-n%aes.BlockSize]
	d.mode.CryptBlocks(d.ready, d.ready)
	return readErr
}

func (d *decrypter) Close() error { return d.input.Close() }

// lastKey spares deriving the same key for each of an archive's streams.
var lastKey struct {
	sync.Mutex
	recipe recipe
	key    []byte
}

func (r recipe) key() []byte {
	lastKey.Lock()
	defer lastKey.Unlock()
	if lastKey.key == nil || lastKey.recipe != r {
		lastKey.recipe = r
		lastKey.key = r.derive()
	}
	return lastKey.key
}

// derive hashes, for each round, the salt, the password in UTF-16 and the round's number.
func (r recipe) derive() []byte {
	le := binary.LittleEndian
	round := []byte(r.salt)
	for _, unit := range utf16.Encode([]rune(r.password)) {
		round = le.AppendUint16(round, unit)
	}
	if r.logRounds == unhashed {
		key := make([]byte, sha256.Size)
		copy(key, round)
		return key
	}
	fixed := len(round)
	h := sha256.New()
	for i := range uint64(1) << r.logRounds {
		round = le.AppendUint64(round[:fixed], i)
		h.Write(round)
	}
	return h.Sum(nil)
}
