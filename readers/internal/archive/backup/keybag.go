package backup

import (
	"crypto"
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/format"
)

// A keybag has the key of each protection class, wrapped under one that is derived from
// the password. It is a run of items: a tag of four letters, a u32 length and a value.
//
//	SALT, ITER  the salt and rounds of PBKDF2-HMAC-SHA1, which gives the wrapping key
//	DPSL, DPIC  from iOS 10.2, those of PBKDF2-HMAC-SHA256, which comes before it
//	UUID        the first is the keybag's own, and each later one starts a class
//	WPKY        a class's wrapped key, which comes after its number
//	WRAP        what that is wrapped with: 1 for the device, 2 for the password, 3 for both
type keybag struct {
	first, second stretch
	classes       []class
}

// A stretch is the parameters of PBKDF2.
type stretch struct {
	salt   []byte
	rounds uint32
}

type class struct {
	number, wrap uint32
	wrapped      []byte
}

const (
	keySize        = 32
	wrappedSize    = keySize + 8
	wrapByPassword = 2
)

func parseKeybag(data []byte) (*keybag, error) {
	if len(data) == 0 {
		return nil, errors.New("it is missing, so nothing can be decrypted")
	}
	if err := limit.FieldSize.Check(int64(len(data))); err != nil {
		return nil, err
	}
	bag := new(keybag)
	for len(data) > 0 {
		if len(data) < 8 || int64(be.Uint32(data[4:])) > int64(len(data)-8) {
			return nil, convert.ErrTruncated
		}
		end := 8 + int(be.Uint32(data[4:]))
		bag.add(string(data[:4]), data[8:end])
		data = data[end:]
	}
	bag.classes = slices.DeleteFunc(bag.classes, func(c class) bool { return c.wrap != wrapByPassword || len(c.wrapped) != wrappedSize })
	if len(bag.classes) == 0 || bag.second.rounds == 0 {
		return nil, errors.New("it has no key that a password opens")
	}
	return bag, limit.PasswordRounds.Check(int64(max(bag.first.rounds, bag.second.rounds)))
}

// add stores one item. The keybag's own UUID and WRAP look like a class's, and make one
// that has no key and is dropped later.
func (bag *keybag) add(tag string, value []byte) {
	var number uint32
	if len(value) == 4 {
		number = be.Uint32(value)
	}
	if tag == "UUID" || len(bag.classes) == 0 {
		bag.classes = append(bag.classes, class{})
	}
	c := &bag.classes[len(bag.classes)-1]
	switch tag {
	case "DPSL":
		bag.first.salt = value
	case "DPIC":
		bag.first.rounds = number
	case "SALT":
		bag.second.salt = value
	case "ITER":
		bag.second.rounds = number
	case "CLAS": //nolint:misspell // a tag has four letters
		c.number = number
	case "WRAP":
		c.wrap = number
	case "WPKY":
		c.wrapped = value
	}
}

// classKeys are the keys of the protection classes, by number.
type classKeys map[uint32]cipher.Block

// unlock returns nil if the password is wrong.
//
// Other programs print the derived key, to spare the seconds that it takes, so 64
// hexadecimal digits are first tried as that. Whether a device normalises a password is
// not known, so its other Unicode forms are tried last.
func (bag *keybag) unlock(env *format.Env, password string) (classKeys, error) {
	if key, err := hex.DecodeString(password); err == nil && len(key) == keySize {
		if keys := bag.open(key); keys != nil {
			return keys, nil
		}
	}
	forms := []string{password, norm.NFC.String(password), norm.NFD.String(password)}
	for i, form := range forms {
		if slices.Contains(forms[:i], form) {
			continue
		}
		key, err := bag.derive(env, []byte(form))
		if err != nil {
			return nil, err
		}
		if keys := bag.open(key); keys != nil {
			return keys, nil
		}
	}
	return nil, nil
}

// derive returns the key that the classes' keys are wrapped under.
func (bag *keybag) derive(env *format.Env, password []byte) ([]byte, error) {
	if bag.first.rounds > 0 {
		secret, err := env.DeriveKey(crypto.SHA256, password, bag.first.salt, int(bag.first.rounds), keySize)
		if err != nil {
			return nil, err
		}
		password = secret
	}
	return env.DeriveKey(crypto.SHA1, password, bag.second.salt, int(bag.second.rounds), keySize)
}

// open returns the keys that unwrap, or nil if none does.
func (bag *keybag) open(key []byte) classKeys {
	wrapping := newAES(key)
	keys := classKeys{}
	for _, c := range bag.classes {
		if key, ok := unwrapKey(wrapping, c.wrapped); ok {
			keys[c.number] = newAES(key)
		}
	}
	if len(keys) == 0 {
		return nil
	}
	return keys
}

// unwrap returns the key of a file or of the index, which is stored as a little-endian
// u32 class and the key wrapped under that class's.
func (keys classKeys) unwrap(stored []byte) (cipher.Block, error) {
	if len(stored) != 4+wrappedSize {
		return nil, errors.New("its key is missing or malformed")
	}
	number := binary.LittleEndian.Uint32(stored)
	wrapping := keys[number]
	if wrapping == nil {
		return nil, fmt.Errorf("the password opens no key for its protection class, %d", number)
	}
	key, ok := unwrapKey(wrapping, stored[4:])
	if !ok {
		return nil, errors.New("its key is damaged")
	}
	return newAES(key), nil
}

// unwrapKey is the AES key unwrap of RFC 3394, section 2.2.2, for wrappedSize bytes.
func unwrapKey(wrapping cipher.Block, wrapped []byte) (key []byte, ok bool) {
	const passes, words, check = 6, keySize / 8, 0xa6a6a6a6a6a6a6a6
	a := be.Uint64(wrapped)
	key = slices.Clone(wrapped[8:])
	block := make([]byte, aes.BlockSize)
	for step := passes * words; step > 0; step-- {
		word := key[(step-1)%words*8:][:8]
		be.PutUint64(block, a^uint64(step))
		copy(block[8:], word)
		wrapping.Decrypt(block, block)
		a = be.Uint64(block)
		copy(word, block[8:])
	}
	return key, a == check
}

func newAES(key []byte) cipher.Block {
	block, err := aes.NewCipher(key)
	if err != nil {
		panic(err) // only for a length other than keySize, which every caller has fixed
	}
	return block
}
