package xz

import (
	"encoding/binary"
	"errors"
	"math/bits"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

const (
	minMatch  = 2
	nearSlot  = 4  // the first distance slot with extra bits
	farSlot   = 14 // the first whose extra bits are mostly direct
	alignBits = 4  // the low bits of a far distance, which are modelled
)

var errChunk = errors.New("an LZMA2 chunk does not end where its header says")

// An lzma decodes packed chunks. Each is a run of range-coded packets:
//
//	0      byte              a literal
//	10     length, distance  a match
//	1100                     one byte from the latest distance
//	1101   length            a match at the latest distance
//	1110   length            at the second latest
//	11110  length            at the third
//	11111  length            at the fourth
type lzma struct {
	in input
	properties
	model
}

// decode fills buf[pos:] from one chunk's data. The dictionary is buf[:pos].
func (z *lzma) decode(buf []byte, pos int, data []byte, dictSize int) error {
	if len(data) < 5 || data[0] != 0 {
		return errChunk
	}
	in := &z.in
	copy(in[:], data)
	rc := rangeDecoder{width: 1<<32 - 1, code: uint64(binary.BigEndian.Uint32(data[1:])), pos: 5}
	for pos < len(buf) {
		var v uint64
		state, position := z.state, uint(pos)&z.positionMask%maxPositions
		p := &z.isMatch[state][position]
		if rc = rc.fill(in); rc.isZero(p) {
			rc = rc.zero(p)
			context := uint(pos) << 8
			if pos > 0 {
				context |= uint(buf[pos-1])
			}
			probs := &z.literals[context>>(z.literalShift%16)&z.literalMask%maxLiteral]
			z.state = afterLiteral[state]
			if state < literalStates {
				rc, v = rc.tree(in, probs[:2*256])
			} else {
				// The match before this literal had its distance checked.
				rc, v = rc.matched(in, probs, uint64(buf[pos-z.dists[0]]))
			}
			buf[pos] = byte(v)
			pos++
			continue
		}

		var n int
		if p, rc = &z.isRep[state], rc.one(p).fill(in); rc.isZero(p) {
			z.state = afterMatch[state]
			rc, n = z.length(rc.zero(p), &z.matchLength, position)
			if rc, v = z.distance(rc, n); v >= uint64(dictSize) {
				return distanceError(rc, data)
			}
			z.dists = [4]int{int(v) + 1, z.dists[0], z.dists[1], z.dists[2]}
		} else {
			rc, n = z.repeat(rc.one(p), position)
		}
		if z.dists[0] > pos {
			return distanceError(rc, data)
		}
		if n > len(buf)-pos {
			return errChunk
		}
		lz.Copy(buf, pos, z.dists[0], n)
		pos += n
	}
	if rc = rc.fill(in); rc.code != 0 || rc.pos != len(data) {
		return errChunk
	}
	return nil
}

// distanceError blames the distance unless it was decoded from past the end of
// data, where the input holds what an earlier chunk left.
func distanceError(rc rangeDecoder, data []byte) error {
	if rc.pos > len(data) {
		return errChunk
	}
	return lz.ErrDistance
}

// repeat decodes the rest of a packet that starts 11. It moves the distance to
// the front of z.dists and returns the length.
func (z *lzma) repeat(rc rangeDecoder, position uint) (rangeDecoder, int) {
	in, state, d := &z.in, z.state, &z.dists
	p := &z.notRep0[state]
	if rc = rc.fill(in); rc.isZero(p) {
		if p, rc = &z.isLongRep[state][position], rc.zero(p).fill(in); rc.isZero(p) {
			z.state = afterShortRep[state]
			return rc.zero(p), 1
		}
		rc = rc.one(p)
	} else if p, rc = &z.notRep1[state], rc.one(p).fill(in); rc.isZero(p) {
		rc = rc.zero(p)
		d[0], d[1] = d[1], d[0]
	} else if p, rc = &z.notRep2[state], rc.one(p).fill(in); rc.isZero(p) {
		rc = rc.zero(p)
		d[0], d[1], d[2] = d[2], d[0], d[1]
	} else {
		rc = rc.one(p)
		d[0], d[1], d[2], d[3] = d[3], d[0], d[1], d[2]
	}
	z.state = afterRep[state]
	return z.length(rc, &z.repLength, position)
}

func (z *lzma) length(rc rangeDecoder, m *lengthModel, position uint) (rangeDecoder, int) {
	in := &z.in
	first, probs := minMatch, m.low[position][:]
	if rc = rc.fill(in); rc.isZero(&m.notLow) {
		rc = rc.zero(&m.notLow)
	} else if rc = rc.one(&m.notLow).fill(in); rc.isZero(&m.notMid) {
		rc, first, probs = rc.zero(&m.notMid), minMatch+8, m.mid[position][:]
	} else {
		rc, first, probs = rc.one(&m.notMid), minMatch+16, m.high[:]
	}
	rc, v := rc.tree(in, probs)
	return rc, first + int(v)
}

// distance returns one less than the distance of a match of n bytes. A slot
// gives its top two bits and how many follow. Those that are modelled come
// lowest first.
func (z *lzma) distance(rc rangeDecoder, n int) (rangeDecoder, uint64) {
	in := &z.in
	rc, slot := rc.tree(in, z.slots[min(n-minMatch, 3)][:])
	if slot < nearSlot {
		return rc, slot
	}
	extra := (slot/2 - 1) % 32
	dist := (2 | slot&1) << extra
	var v uint64
	if slot < farSlot {
		rc, v = rc.tree(in, z.near[slot][:2<<extra])
		return rc, dist | uint64(bits.Reverse8(uint8(v)))<<extra>>8
	}
	rc, v = rc.direct(in, extra-alignBits)
	dist |= v << alignBits
	rc, v = rc.tree(in, z.align[:])
	return rc, dist | uint64(bits.Reverse8(uint8(v)))<<alignBits>>8
}
