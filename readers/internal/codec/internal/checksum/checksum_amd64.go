//go:build !purego

package checksum

import (
	"hash/crc64"

	"golang.org/x/sys/cpu"
)

func init() {
	if cpu.X86.HasAVX2 {
		byteSums = byteSumsAVX2
	}
	if cpu.X86.HasPCLMULQDQ {
		crc64Of = crc64Folded
	}
}

const vectorSize = 32

func byteSumsAVX2(p []byte) (sum, weighted uint32) {
	whole := len(p) &^ (vectorSize - 1)
	sum, weighted = vectorSums(p[:whole])
	rest := p[whole:]
	restSum, restWeighted := byteSumsGo(rest)
	return sum + restSum, weighted + uint32(len(rest))*sum + restWeighted
}

// vectorSums is byteSumsGo for a multiple of vectorSize bytes.
//
//go:noescape
func vectorSums(p []byte) (sum, weighted uint32)

const foldSize = 64

// foldFactors move the first and second half of 16 bytes on by foldSize bytes. Each
// is one power short, because a product of reflected numbers comes out shifted by one.
var foldFactors = [2]uint64{powerOfX(8*foldSize + 64 - 1), powerOfX(8*foldSize - 1)}

// powerOfX returns x to the n, modulo the polynomial. The top bit stands for 1.
func powerOfX(n int) uint64 {
	v := uint64(1) << 63
	for range n {
		v = v>>1 ^ (v&1)*crc64.ECMA
	}
	return v
}

func crc64Folded(crc uint64, p []byte) uint64 {
	if len(p) < 2*foldSize {
		return crc64Go(crc, p)
	}
	// A CRC is the complement of its register, which for the folded bytes starts at 0.
	whole := len(p) &^ (foldSize - 1)
	var folded [foldSize]byte
	fold(&folded, ^crc, p[:whole], &foldFactors)
	crc = crc64Go(^uint64(0), folded[:])
	return crc64Go(crc, p[whole:])
}

// fold reduces the register and p, a multiple of foldSize bytes that is not empty,
// to foldSize bytes with the same remainder.
//
//go:noescape
func fold(folded *[foldSize]byte, register uint64, p []byte, factors *[2]uint64)
