// Package checksum computes the two checksums for which the standard library has
// no vector code. Each function extends the checksum of some bytes by those of p.
package checksum

import (
	"hash/crc64"
	"sync"
)

// The loops that this machine runs. They start as the plain Go ones.
var (
	byteSums = byteSumsGo
	crc64Of  = crc64Go
)

// EmptyAdler32 is the Adler-32 of no bytes.
const EmptyAdler32 = 1

// maxRun is the most bytes for which both of byteSums' results fit in 32 bits.
const maxRun = 5792

// Adler32 is zlib's checksum (RFC 1950).
func Adler32(adler uint32, p []byte) uint32 {
	const modulus = 65521
	a := uint64(adler & 0xffff)
	b := uint64(adler >> 16)
	for len(p) > 0 {
		n := min(len(p), maxRun)
		sum, weighted := byteSums(p[:n])
		b = (b + uint64(n)*a + uint64(weighted)) % modulus
		a = (a + uint64(sum)) % modulus
		p = p[n:]
	}
	return uint32(b<<16 | a)
}

// byteSumsGo adds up the bytes of p. In weighted, the last counts once, the one
// before it twice, and so on.
func byteSumsGo(p []byte) (sum, weighted uint32) {
	for len(p) >= 4 {
		b0, b1, b2, b3 := uint32(p[0]), uint32(p[1]), uint32(p[2]), uint32(p[3])
		weighted += 4*(sum+b0) + 3*b1 + 2*b2 + b3
		sum += b0 + b1 + b2 + b3
		p = p[4:]
	}
	for _, b := range p {
		sum += uint32(b)
		weighted += sum
	}
	return sum, weighted
}

// CRC64 is xz's checksum, with the polynomial of ECMA-182. That of no bytes is 0.
func CRC64(crc uint64, p []byte) uint64 { return crc64Of(crc, p) }

var ecma = sync.OnceValue(func() *crc64.Table { return crc64.MakeTable(crc64.ECMA) })

func crc64Go(crc uint64, p []byte) uint64 { return crc64.Update(crc, ecma(), p) }
