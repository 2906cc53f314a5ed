package xz

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash"
	"hash/crc32"
	"hash/crc64"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/codec/internal/checksum"
)

// A checkType is a stream's flags, which name the check on each block's output.
type checkType uint16

const (
	checkNone   checkType = 0
	checkCRC32  checkType = 1
	checkCRC64  checkType = 4
	checkSHA256 checkType = 10
)

// size returns the length of a stored check, or -1 if c is unknown.
func (c checkType) size() int {
	switch c {
	case checkNone:
		return 0
	case checkCRC32:
		return crc32.Size
	case checkCRC64:
		return crc64.Size
	case checkSHA256:
		return sha256.Size
	}
	return -1
}

// verify compares the check of data with the stored one.
func (c checkType) verify(data, stored []byte) error {
	if c == checkSHA256 {
		return verifySHA256(sha256.Sum256(data), stored) // which allocates nothing
	}
	d := digest{check: c}
	d.add(data)
	return d.verify(stored)
}

// A digest computes a check piece by piece.
type digest struct {
	check  checkType
	crc32  uint32
	crc64  uint64
	sha256 hash.Hash
}

func newDigest(c checkType) digest {
	if c == checkSHA256 {
		return digest{check: c, sha256: sha256.New()}
	}
	return digest{check: c}
}

func (d *digest) add(p []byte) {
	switch d.check {
	case checkCRC32:
		d.crc32 = crc32.Update(d.crc32, crc32.IEEETable, p)
	case checkCRC64:
		d.crc64 = checksum.CRC64(d.crc64, p)
	case checkSHA256:
		d.sha256.Write(p)
	}
}

func (d *digest) verify(stored []byte) error {
	switch {
	case d.check == checkCRC32 && d.crc32 != binary.LittleEndian.Uint32(stored):
		return mismatch("CRC-32", "data")
	case d.check == checkCRC64 && d.crc64 != binary.LittleEndian.Uint64(stored):
		return mismatch("CRC-64", "data")
	case d.check == checkSHA256:
		return verifySHA256([sha256.Size]byte(d.sha256.Sum(nil)), stored)
	}
	return nil
}

func verifySHA256(sum [sha256.Size]byte, stored []byte) error {
	if sum != [sha256.Size]byte(stored) {
		return mismatch("SHA-256", "data")
	}
	return nil
}

// checkCRC compares the CRC-32 of data with the one at the start of stored.
func checkCRC(part string, data, stored []byte) error {
	if crc32.ChecksumIEEE(data) != binary.LittleEndian.Uint32(stored) {
		return mismatch("CRC-32", part)
	}
	return nil
}

func mismatch(check, part string) error {
	return fmt.Errorf("the %s's %s: %w", part, check, convert.ErrChecksum)
}
