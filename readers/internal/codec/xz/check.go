package xz

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"hash/crc64"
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

func (c checkType) verify(data, stored []byte) error {
	switch c {
	case checkCRC32:
		return checkCRC("data", data, stored)
	case checkCRC64:
		if crc64.Checksum(data, crc64.MakeTable(crc64.ECMA)) != binary.LittleEndian.Uint64(stored) {
			return mismatch("CRC-64", "data")
		}
	case checkSHA256:
		if sha256.Sum256(data) != [sha256.Size]byte(stored) {
			return mismatch("SHA-256", "data")
		}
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
	return fmt.Errorf("the %s does not match its %s checksum", part, check)
}
