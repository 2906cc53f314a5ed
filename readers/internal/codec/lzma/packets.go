package lzma

import (
	"math/bits"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

const (
	minMatch  = 2
	nearSlot  = 4  // the first distance slot with extra bits
	farSlot   = 14 // the first whose extra bits are mostly direct
	alignBits = 4  // the low bits of a far distance, which are modelled
)

// decodePackets decodes until the output reaches outEnd, or the next packet would
// start after lastStart. It may also stop at any match, and leave that in d.pending
// with its distance unchecked.
func decodePackets(d *decoder, outEnd, lastStart int) {
	in, rc := &d.in, d.rc
	buf, pos := d.out.buf, d.out.pos
	for pos < outEnd && rc.pos <= lastStart {
		state := d.state
		position := uint(pos) & d.positionMask % maxPositions
		isMatch := &d.isMatch[state][position]
		rc = rc.fill(in)
		if rc.isZero(isMatch) {
			rc = rc.zero(isMatch)
			previous := d.out.last
			if pos > 0 {
				previous = buf[pos-1]
			}
			context := uint(pos)<<8 | uint(previous)
			probs := &d.literals[context>>(d.literalShift%16)&d.literalMask]
			var literal uint64
			if state < literalStates {
				rc, literal = rc.tree(in, probs[:2*256])
			} else {
				// The match before this literal had its distance checked.
				from := pos - int(d.dists[0]) - 1
				if from < 0 {
					from += d.out.lap
				}
				rc, literal = rc.matched(in, probs, uint64(buf[from]))
			}
			d.state = afterLiteral[state]
			buf[pos] = byte(literal)
			pos++
			continue
		}

		var n int
		isRep := &d.isRep[state]
		rc = rc.one(isMatch).fill(in)
		if rc.isZero(isRep) {
			var dist uint64
			rc, n = d.length(rc.zero(isRep), &d.matchLength, position)
			rc, dist = d.distance(rc, n)
			d.dists = [4]uint32{uint32(dist), d.dists[0], d.dists[1], d.dists[2]}
			d.state = afterMatch[state]
		} else {
			rc, n = d.repeat(rc.one(isRep), position)
		}
		if d.dists[0] > d.out.far || uint(d.dists[0]) >= uint(pos) || n > outEnd-pos {
			d.pending = n
			break
		}
		lz.Copy(buf, pos, int(d.dists[0])+1, n)
		pos += n
	}
	d.rc = rc
	d.out.pos = pos
}

// repeat decodes the rest of a packet that starts 11. It moves the distance to
// the front of d.dists and returns the length.
func (d *decoder) repeat(rc rangeDecoder, position uint) (rangeDecoder, int) {
	in, state := &d.in, d.state
	notRep0 := &d.notRep0[state]
	rc = rc.fill(in)
	if rc.isZero(notRep0) {
		isLong := &d.isLongRep[state][position]
		rc = rc.zero(notRep0).fill(in)
		if rc.isZero(isLong) {
			d.state = afterShortRep[state]
			return rc.zero(isLong), 1
		}
		rc = rc.one(isLong)
	} else {
		rc = d.olderDistance(rc.one(notRep0))
	}
	d.state = afterRep[state]
	return d.length(rc, &d.repLength, position)
}

// olderDistance decodes the bits after 111, and moves the distance that they choose
// to the front of d.dists.
func (d *decoder) olderDistance(rc rangeDecoder) rangeDecoder {
	old := d.dists
	notRep1 := &d.notRep1[d.state]
	rc = rc.fill(&d.in)
	if rc.isZero(notRep1) {
		d.dists = [4]uint32{old[1], old[0], old[2], old[3]}
		return rc.zero(notRep1)
	}
	notRep2 := &d.notRep2[d.state]
	rc = rc.one(notRep1).fill(&d.in)
	if rc.isZero(notRep2) {
		d.dists = [4]uint32{old[2], old[0], old[1], old[3]}
		return rc.zero(notRep2)
	}
	d.dists = [4]uint32{old[3], old[0], old[1], old[2]}
	return rc.one(notRep2)
}

func (d *decoder) length(rc rangeDecoder, m *lengthModel, position uint) (rangeDecoder, int) {
	in := &d.in
	rc = rc.fill(in)
	if rc.isZero(&m.notLow) {
		rc, v := rc.zero(&m.notLow).tree(in, m.low[position][:])
		return rc, minMatch + int(v)
	}
	rc = rc.one(&m.notLow).fill(in)
	if rc.isZero(&m.notMid) {
		rc, v := rc.zero(&m.notMid).tree(in, m.mid[position][:])
		return rc, minMatch + 8 + int(v)
	}
	rc, v := rc.one(&m.notMid).tree(in, m.high[:])
	return rc, minMatch + 16 + int(v)
}

// distance returns one less than the distance of a match of n bytes. A slot
// gives its top two bits and how many follow. Those that are modelled come
// lowest first.
func (d *decoder) distance(rc rangeDecoder, n int) (rangeDecoder, uint64) {
	in := &d.in
	rc, slot := rc.tree(in, d.slots[min(n-minMatch, 3)][:])
	if slot < nearSlot {
		return rc, slot
	}
	extra := (slot/2 - 1) % 32
	dist := (2 | slot&1) << extra
	var v uint64
	if slot < farSlot {
		rc, v = rc.tree(in, d.near[slot][:2<<extra])
		return rc, dist | uint64(bits.Reverse8(uint8(v)))<<extra>>8
	}
	rc, v = rc.direct(in, extra-alignBits)
	dist |= v << alignBits
	rc, v = rc.tree(in, d.align[:])
	return rc, dist | uint64(bits.Reverse8(uint8(v)))<<alignBits>>8
}
