package build

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/pbkdf2"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
)

// fixedKey stands in for a random key, so that a tree always gives the same backup.
func fixedKey(name string) []byte {
	key := sha256.Sum256([]byte(name))
	return key[:]
}

func classKey(class uint32) []byte { return fixedKey(fmt.Sprint("class ", class)) }

const backupSalt, backupRounds = "the salt of the keybag", 10

// BackupKey returns the key that a password gives in a backup from iOS 10.2 or later.
func BackupKey(password string, rounds uint32) []byte {
	secret := must(pbkdf2.Key(sha256.New, password, []byte("first "+backupSalt), int(rounds), 32))
	return secondStep(string(secret))
}

func secondStep(secret string) []byte {
	return must(pbkdf2.Key(sha1.New, secret, []byte(backupSalt), backupRounds, 32))
}

// backupKeybag has the classes 1 to 4 under the password, and one that needs the device.
func backupKeybag(password string, twoSteps bool, rounds uint32) (bag []byte) {
	item := func(tag, value string) {
		bag = append(binary.BigEndian.AppendUint32(append(bag, tag...), uint32(len(value))), value...)
	}
	number := func(tag string, n uint32) { item(tag, string(binary.BigEndian.AppendUint32(nil, n))) }
	number("VERS", 4)
	number("TYPE", 1)
	item("UUID", Noise(0, 16))
	number("WRAP", 0)
	item("SALT", backupSalt)
	number("ITER", backupRounds)
	key := secondStep(password)
	if twoSteps {
		key = BackupKey(password, rounds)
		number("DPIC", rounds)
		item("DPSL", "first "+backupSalt)
	}
	for class := uint32(5); class > 0; class-- {
		item("UUID", Noise(byte(class), 16))
		number("CLAS", class) //nolint:misspell // a tag has four letters
		if class == 5 {
			number("WRAP", 3)
			item("WPKY", Noise(6, 40))
			continue
		}
		number("WRAP", 2)
		item("WPKY", string(wrapBackupKey(key, classKey(class))))
	}
	return bag
}

// sealForBackup encrypts data under a key of its own, and returns that key as an index stores it.
func sealForBackup(name string, data []byte) (storedKey, sealed []byte) {
	key := fixedKey(name)
	class := 1 + uint32(key[0]%4)
	padding := aes.BlockSize - len(data)%aes.BlockSize
	sealed = slices.Concat(data, bytes.Repeat([]byte{byte(padding)}, padding))
	cipher.NewCBCEncrypter(must(aes.NewCipher(key)), make([]byte, aes.BlockSize)).CryptBlocks(sealed, sealed)
	return append(binary.LittleEndian.AppendUint32(nil, class), wrapBackupKey(classKey(class), key)...), sealed
}

// wrapBackupKey is the AES key wrap of RFC 3394.
func wrapBackupKey(wrapping, key []byte) []byte {
	block := must(aes.NewCipher(wrapping))
	out := slices.Concat(bytes.Repeat([]byte{0xa6}, 8), key)
	for j := range 6 {
		for i := 1; i <= 4; i++ {
			b := slices.Concat(out[:8], out[8*i:][:8])
			block.Encrypt(b, b)
			b[7] ^= byte(4*j + i)
			copy(out, b[:8])
			copy(out[8*i:], b[8:])
		}
	}
	return out
}
