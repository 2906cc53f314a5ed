// Package diskkey decrypts disk images and sparse bundles. Both have this header,
// whose integers are big-endian:
//
//	 0  "encrcdsa", u32 version 2
//	20  u32 cipher, u32 bits in the key
//	52  u32 block size
//	56  u64 length of the plain data, u64 offset of the encrypted data
//	72  u32 key records, and then for each a u32 kind, u64 offset and u64 length
//
// Each record holds the same two keys under another secret. Nothing authenticates
// the data.
package diskkey

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log/slog"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

// Magic starts the header.
const Magic = "encrcdsa"

const (
	cipherAES    = 0x80000001
	cipher3DES   = 17
	passwordKind = 1
)

var be = binary.BigEndian

// A Header says how data is encrypted.
type Header struct {
	Data byteio.Range // its Size is that of the plain data

	keySize, blockSize int
	passwords          []passwordRecord
}

// Open returns what an encrypted image holds, and describes it in layer.
func Open(env *format.Env, file format.Disk, layer *format.Layer) (format.Disk, error) {
	h, err := ReadHeader(file, layer)
	if err != nil {
		return nil, err
	}
	if file.Size() < h.End() {
		cut := fmt.Errorf("the encrypted disk image has %d of its %d bytes: %w", file.Size(), h.End(), convert.ErrTruncated)
		if !env.Job.Rescuing() {
			return nil, cut
		}
		env.Job.LeaveOut(".", cut)
	}
	key, err := h.Unlock(env, "the disk image")
	if err != nil {
		return nil, err
	}
	rest := max(file.Size()-h.Data.Offset, 0)
	return key.Decrypt(io.NewSectionReader(file, h.Data.Offset, rest), h.Data.Size), nil
}

// ReadHeader reads the header that starts file, and describes it in layer.
func ReadHeader(file format.Disk, layer *format.Layer) (*Header, error) {
	h, err := readHeader(file)
	if err != nil {
		return nil, fmt.Errorf("the encryption header: %w", err)
	}
	layer.Add(slog.String("cipher", fmt.Sprintf("AES-%d", h.keySize*8)))
	return h, nil
}

func readHeader(file format.Disk) (*Header, error) {
	const size, pointerSize = 76, 20
	b, err := byteio.ReadRange(file, byteio.Range{Size: size})
	if err != nil {
		return nil, err
	}
	h := &Header{Data: byteio.Range{Offset: int64(be.Uint64(b[64:])), Size: int64(be.Uint64(b[56:]))}}
	keyBits := be.Uint32(b[24:])
	blockSize := be.Uint32(b[52:])
	switch {
	case be.Uint32(b[8:]) != 2:
		return nil, format.Unsupported("version %d is not supported", be.Uint32(b[8:]))
	case be.Uint32(b[20:]) != cipherAES || keyBits != 128 && keyBits != 256:
		return nil, format.Unsupported("cipher %#x with a key of %d bits is not supported", be.Uint32(b[20:]), keyBits)
	case blockSize == 0 || blockSize%format.SectorSize != 0 || blockSize > 1<<16:
		return nil, fmt.Errorf("the block size %d is not valid", blockSize)
	case !h.Data.Within(1 << 62):
		return nil, errors.New("the data's place is out of range")
	}
	h.keySize = int(keyBits / 8)
	h.blockSize = int(blockSize)

	list := byteio.Range{Offset: size, Size: int64(be.Uint32(b[72:])) * pointerSize}
	if err := limit.FieldSize.Check(list.Size); err != nil {
		return nil, err
	}
	pointers, err := byteio.ReadRange(file, list)
	if err != nil {
		return nil, err
	}
	var rounds int64
	for ; len(pointers) > 0; pointers = pointers[pointerSize:] {
		if be.Uint32(pointers) != passwordKind {
			continue
		}
		record, err := readPasswordRecord(file, int64(be.Uint64(pointers[4:])))
		if err != nil {
			return nil, err
		}
		// A wrong password is tried on every record.
		rounds += int64(record.rounds)
		if err := limit.PasswordRounds.Check(rounds); err != nil {
			return nil, err
		}
		h.passwords = append(h.passwords, record)
	}
	return h, nil
}

// End returns where the encrypted data ends, which is in a whole block.
func (h *Header) End() int64 {
	blockSize := int64(h.blockSize)
	return h.Data.Offset + (h.Data.Size+blockSize-1)/blockSize*blockSize
}

// Unlock asks for the password of the thing, such as "the disk image".
func (h *Header) Unlock(env *format.Env, thing string) (*Key, error) {
	if len(h.passwords) == 0 {
		return nil, format.Unsupported("%s is encrypted with a certificate or a keybag and no password, which is not supported", thing)
	}
	var key *Key
	err := env.Secrets.TryPassword(thing, func(password []byte) (bool, error) {
		for _, record := range h.passwords {
			keys, err := record.unwrap(env, password, h.keySize+ivKeySize)
			if err != nil {
				return false, err
			}
			if keys != nil {
				key, err = newKey(keys[:h.keySize], keys[h.keySize:], h.blockSize)
				return true, err
			}
		}
		return false, nil
	})
	return key, err
}
