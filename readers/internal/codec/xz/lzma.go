package xz

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

const (
	numStates    = 12
	afterMatch   = 7 // the first state whose latest packet was not a literal
	maxPositions = 16
	minMatch     = 2
)

var errChunk = errors.New("an LZMA2 chunk does not end where its header says")

var afterLiteral = [16]uint8{0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 4, 5}

type lengthModel struct {
	notLow, notMid prob
	low, mid       [maxPositions][16]prob
	high           [512]prob
}

type lzma struct {
	in input

	lc, literalMask, positionMask uint32
	state                         uint32
	dists                         [4]int

	isMatch, isLongRep              [16][maxPositions]prob
	isRep, notRep0, notRep1, isRep3 [16]prob
	matchLength, repLength          lengthModel
	slots                           [4][128]prob
	near                            [14][64]prob
	align                           [32]prob
	literals                        [16][0x300]prob
}

func (z *lzma) setProperties(b byte) error {
	lc, lp, pb := b%9, b/9%5, b/45
	if lc+lp > 4 || pb > 4 {
		return fmt.Errorf("invalid LZMA properties %#02x", b)
	}
	z.lc, z.literalMask, z.positionMask = uint32(lc), 1<<(lc+lp)-1, 1<<pb-1
	return nil
}

func even(probs []prob) {
	for i := range probs {
		probs[i] = evenOdds
	}
}

func (m *lengthModel) reset() {
	m.notLow, m.notMid = evenOdds, evenOdds
	for i := range maxPositions {
		even(m.low[i][:])
		even(m.mid[i][:])
	}
	even(m.high[:])
}

func (z *lzma) reset() {
	z.state, z.dists = 0, [4]int{1, 1, 1, 1}
	for i := range 16 {
		even(z.isMatch[i][:])
		even(z.isLongRep[i][:])
		even(z.literals[i][:])
		z.isRep[i], z.notRep0[i], z.notRep1[i], z.isRep3[i] = evenOdds, evenOdds, evenOdds, evenOdds
	}
	z.matchLength.reset()
	z.repLength.reset()
	for i := range z.slots {
		even(z.slots[i][:])
	}
	for i := range z.near {
		even(z.near[i][:])
	}
	even(z.align[:])
}

func (z *lzma) decode(buf []byte, pos int, data []byte, dictSize int) error {
	if len(data) < 5 || data[0] != 0 {
		return errChunk
	}
	in := &z.in
	copy(in[:], data)
	rc := rangeDecoder{width: 1<<32 - 1, code: binary.BigEndian.Uint32(data[1:]), pos: 5}
	for pos < len(buf) {
		state, position := z.state%16, uint32(pos)&z.positionMask%maxPositions
		p := &z.isMatch[state][position]
		if rc = rc.fill(in); rc.isZero(p) {
			rc = rc.zero(p)
			var prev, v uint32
			if pos > 0 {
				prev = uint32(buf[pos-1])
			}
			probs := &z.literals[(uint32(pos)<<8|prev)>>((8-z.lc)&31)&z.literalMask%16]
			if state < afterMatch {
				rc, v = rc.tree(in, probs[:], 256)
			} else {
				rc, v = rc.matched(in, probs, uint32(buf[pos-z.dists[0]]))
			}
			buf[pos] = byte(v)
			pos++
			z.state = uint32(afterLiteral[state])
			continue
		}
		var n uint32
		p, rc = &z.isRep[state], rc.one(p).fill(in)
		if rc.isZero(p) {
			z.state = 7 + 3*((state+9)>>4)
			rc, n = z.length(rc.zero(p), &z.matchLength, position)
			var dist uint32
			rc, dist = z.distance(rc, n)
			if uint64(dist) >= uint64(dictSize) {
				return lz.ErrDistance
			}
			z.dists = [4]int{int(dist) + 1, z.dists[0], z.dists[1], z.dists[2]}
		} else {
			rc, n = z.repeat(rc.one(p), state, position)
		}
		if z.dists[0] > pos {
			return lz.ErrDistance
		}
		if int(n) > len(buf)-pos {
			return errChunk
		}
		lz.Copy(buf, pos, z.dists[0], int(n))
		pos += int(n)
	}
	if rc = rc.fill(in); rc.code != 0 || rc.pos != len(data) {
		return errChunk
	}
	return nil
}

func (z *lzma) repeat(rc rangeDecoder, state, position uint32) (rangeDecoder, uint32) {
	in := &z.in
	p := &z.notRep0[state]
	if rc = rc.fill(in); rc.isZero(p) {
		p, rc = &z.isLongRep[state][position], rc.zero(p).fill(in)
		if rc.isZero(p) {
			z.state = 9 + 2*((state+9)>>4)
			return rc.zero(p), 1
		}
		rc = rc.one(p)
	} else if p, rc = &z.notRep1[state], rc.one(p).fill(in); rc.isZero(p) {
		rc = rc.zero(p)
		z.dists[0], z.dists[1] = z.dists[1], z.dists[0]
	} else if p, rc = &z.isRep3[state], rc.one(p).fill(in); rc.isZero(p) {
		rc = rc.zero(p)
		z.dists[0], z.dists[1], z.dists[2] = z.dists[2], z.dists[0], z.dists[1]
	} else {
		rc = rc.one(p)
		z.dists = [4]int{z.dists[3], z.dists[0], z.dists[1], z.dists[2]}
	}
	z.state = 8 + 3*((state+9)>>4)
	return z.length(rc, &z.repLength, position)
}

func (z *lzma) length(rc rangeDecoder, m *lengthModel, position uint32) (rangeDecoder, uint32) {
	in := &z.in
	var n uint32
	if rc = rc.fill(in); rc.isZero(&m.notLow) {
		rc, n = rc.zero(&m.notLow).tree(in, m.low[position][:], 8)
		return rc, minMatch + n
	}
	if rc = rc.one(&m.notLow).fill(in); rc.isZero(&m.notMid) {
		rc, n = rc.zero(&m.notMid).tree(in, m.mid[position][:], 8)
		return rc, minMatch + 8 + n
	}
	rc, n = rc.one(&m.notMid).tree(in, m.high[:], 256)
	return rc, minMatch + 16 + n
}

func (z *lzma) distance(rc rangeDecoder, n uint32) (rangeDecoder, uint32) {
	in := &z.in
	rc, slot := rc.tree(in, z.slots[min(n-minMatch, 3)][:], 64)
	if slot < 4 {
		return rc, slot
	}
	extra := slot/2 - 1
	dist := (2 | slot&1) << extra
	var v uint32
	if slot < 14 {
		rc, v = rc.tree(in, z.near[slot][:], 1<<extra)
		return rc, dist + uint32(bits.Reverse8(uint8(v)))>>(8-extra)
	}
	rc, v = rc.direct(in, extra-4)
	dist += v << 4
	rc, v = rc.tree(in, z.align[:], 16)
	return rc, dist + uint32(bits.Reverse8(uint8(v)))>>4
}

func (rc rangeDecoder) matched(in *input, probs *[0x300]prob, match uint32) (rangeDecoder, uint32) {
	node, agree := uint32(1), uint32(0x100)
	for node < 0x100 {
		var zero uint32
		match <<= 1
		expected := match & agree
		p := &probs[agree+expected+node]
		rc, zero = rc.fill(in).bit(uint32(*p))
		*p = adapt(uint32(*p), zero)
		node = 2*node + 1 + zero
		agree &= expected ^ zero
	}
	return rc, node
}
