package bzip2

import (
	"encoding/binary"
	"hash/crc32"
	"math/bits"

	"github.com/unapple/unapple/convert/parallel"
)

// runs expands a block in which four equal bytes are followed by a count of further ones.
type runs struct {
	rest    []byte
	literal int  // bytes at the start of rest that are known to stand for themselves
	counted bool // a count follows those
	repeats int  // of value, which come before rest
	value   byte
	sum     uint32
}

// expand fills p, or less of it at the end of the block.
func (r *runs) expand(p []byte) int {
	n := 0
	for n < len(p) && (r.repeats > 0 || len(r.rest) > 0) {
		switch {
		case r.repeats > 0:
			run := p[n:min(n+r.repeats, len(p))]
			fill(run, r.value)
			r.repeats -= len(run)
			n += len(run)
		case r.literal > 0:
			copied := copy(p[n:], r.rest[:r.literal])
			r.value = r.rest[copied-1]
			r.rest = r.rest[copied:]
			r.literal -= copied
			n += copied
		case r.counted:
			r.repeats = int(r.rest[0])
			r.rest = r.rest[1:]
			r.counted = false
		default:
			r.literal = throughRun(r.rest)
			r.counted = true
		}
	}
	r.addToSum(p[:n])
	return n
}

func fill(run []byte, value byte) {
	for len(run) >= 8 {
		binary.LittleEndian.PutUint64(run, uint64(value)*0x0101_0101_0101_0101)
		run = run[8:]
	}
	for i := range run {
		run[i] = value
	}
}

// throughRun returns how many bytes there are up to the end of the first four that are
// equal, or in all.
func throughRun(b []byte) int {
	i := 0
	for ; i+8 <= len(b); i += 5 {
		word := binary.LittleEndian.Uint64(b[i:])
		changes := word ^ word>>8
		changes |= changes>>8 | changes>>16
		// A zero among the first five bytes is now where a run starts.
		if zeros := (changes - 0x01_0101_0101) &^ changes & 0x80_8080_8080; zeros != 0 {
			return i + bits.TrailingZeros64(zeros)/8 + 4
		}
	}
	for ; i+4 <= len(b); i++ {
		if [3]byte(b[i:]) == [3]byte(b[i+1:]) {
			return i + 4
		}
	}
	return len(b)
}

// bzip2's CRC is zip's with the bits of every byte in the other order. Turning them round
// lets it use the standard library's vector code.
func (r *runs) addToSum(p []byte) {
	const pieceSize = 8 << 10
	turned := parallel.Buffer(pieceSize)
	defer parallel.Recycle(turned)
	for len(p) > 0 {
		n := min(len(p), pieceSize)
		reverseBits(turned[:n], p[:n])
		r.sum = crc32.Update(r.sum, crc32.IEEETable, turned[:n])
		p = p[n:]
	}
}

// crc returns that of the bytes so far.
func (r *runs) crc() uint32 { return bits.Reverse32(r.sum) }

func reverseBits(dst, src []byte) {
	for len(src) >= 8 && len(dst) >= 8 {
		binary.BigEndian.PutUint64(dst, bits.Reverse64(binary.LittleEndian.Uint64(src)))
		dst, src = dst[8:], src[8:]
	}
	for i, b := range src {
		dst[i] = bits.Reverse8(b)
	}
}
