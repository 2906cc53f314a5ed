package udif

import (
	"bytes"
	"crypto/md5"
	"hash"
	"hash/crc32"
)

// The types of checksum.
const (
	noSum  = 0
	crcSum = 2
	md5Sum = 4
)

// A checksum is stored as a u32 type, a u32 size in bits, and 128 bytes that start
// with the value.
type checksum struct {
	kind  uint32
	value []byte
}

func parseChecksum(b []byte) checksum {
	const room = 128
	c := checksum{kind: be.Uint32(b)}
	size := min(be.Uint32(b[4:])/8, room)
	if h := c.newHash(); h != nil {
		size = uint32(h.Size())
	}
	if c.kind != noSum {
		c.value = bytes.Clone(b[8 : 8+size])
	}
	return c
}

// name is "" for a type that cannot be checked.
func (c checksum) name() string {
	switch c.kind {
	case crcSum:
		return "CRC-32"
	case md5Sum:
		return "MD5"
	}
	return ""
}

// newHash returns nil for a type that cannot be checked.
func (c checksum) newHash() hash.Hash {
	switch c.kind {
	case crcSum:
		return crc32.NewIEEE()
	case md5Sum:
		return md5.New()
	}
	return nil
}

// A joinedCRC is the CRC-32 of pieces whose own are known.
//
// A CRC is the remainder of a polynomial over GF(2), so to append n bytes multiplies
// it by x^(8n) and adds theirs. Bit 31 stands for x^0.
type joinedCRC uint32

func (j *joinedCRC) add(crc uint32, size int64) {
	*j = joinedCRC(shift(uint32(*j), size) ^ crc)
}

// addZeros only shifts, once the inversions that frame a CRC-32 are undone.
func (j *joinedCRC) addZeros(size int64) { *j = ^joinedCRC(shift(^uint32(*j), size)) }

func (j joinedCRC) bytes() []byte { return be.AppendUint32(nil, uint32(j)) }

// shift returns p times x^(8*size).
func shift(p uint32, size int64) uint32 {
	power := uint32(1) << (31 - 8)
	for ; size > 0; size >>= 1 {
		if size&1 != 0 {
			p = multiply(p, power)
		}
		power = multiply(power, power)
	}
	return p
}

func multiply(a, b uint32) (product uint32) {
	for ; a != 0; a <<= 1 {
		if a>>31 != 0 {
			product ^= b
		}
		b = b>>1 ^ b&1*crc32.IEEE
	}
	return product
}
