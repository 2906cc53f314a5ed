package lzfse

import (
	"errors"
	"math"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// spill is how far past its end a triple may be copied, in whole strides.
const spill = lz.Stride

var errLiterals = errors.New("a block uses more literals than it has")

type triple struct{ l, m, d uint32 }

// decodeTriples fills the rest of d.out from the triples and d.literals.
func (d *decoder) decodeTriples(h *header, payload []byte) error {
	pos, err := d.bits.load(payload, h.triples.unused)
	if err != nil {
		return err
	}
	d.pos = pos
	d.states = [4]uint32{uint32(h.l), uint32(h.m), uint32(h.d)}
	d.left = int(h.triples.count)
	d.latest.d = math.MaxInt32 // a D of 0 repeats the last, which at first is invalid
	d.used = 0
	for err == nil && fast.triples(d) {
		err = d.expand(d.latest)
	}
	// A payload that has gone wrong yields triples that make no sense, so it comes first.
	switch {
	case d.pos < bitsStart:
		return errUnderrun
	case d.states[0] == lStates || d.states[1] == mStates || d.states[2] == dStates:
		return errNoSymbol
	case err == nil && d.written < len(d.out):
		return lz.ErrTooShort
	}
	return err
}

// expand adds the output of any triple, with every check.
func (d *decoder) expand(t triple) error {
	l, m, dist := int(t.l), int(t.m), int(t.d)
	switch {
	case l > d.supplied-d.used:
		return errLiterals
	case l+m > len(d.out)-d.written:
		return lz.ErrTooLong
	case m > 0 && dist > d.written+l:
		// Apple's decoder also checks the distance of an empty match, but
		// go-compressions/lzfse writes ones that point before the start.
		return lz.ErrDistance
	}
	d.written += copy(d.out[d.written:], d.literals[d.used:d.used+l])
	d.used += l
	if m > 0 {
		lz.Copy(d.out, d.written, dist, m)
		d.written += m
	}
	return nil
}

// tripleLoop decodes triples, and expands them for as long as whole strides will do. It
// reports whether it has stopped at one that is left to the caller, in d.latest.
func tripleLoop(d *decoder) bool {
	out, written, used := d.out, d.written, d.used
	pos, t := d.pos, d.latest
	lState, mState, dState := d.states[0], d.states[1], d.states[2]
	stopped := false
	for d.left > 0 {
		d.left--
		lRow := &d.l[lState%(2*lStates)]
		mRow := &d.m[mState%(2*mStates)]
		dRow := &d.d[dState%(2*dStates)]
		word, n := d.bits.below(pos)
		pos -= int(lRow.bits) + int(mRow.bits) + int(dRow.bits)
		n -= uint(lRow.bits)
		t.l, lState = lRow.split(word, n)
		n -= uint(mRow.bits)
		t.m, mState = mRow.split(word, n)
		n -= uint(dRow.bits)
		var dist uint32
		dist, dState = dRow.split(word, n)
		if dist != 0 {
			t.d = dist
		}

		match := written + int(t.l)
		end := match + int(t.m)
		if used+int(t.l) > d.supplied || end > len(out)-spill || int(t.d) > match || t.d < lz.Stride {
			stopped = true
			break
		}
		lz.Move(out, written, d.literals[:], used)
		for i := lz.Stride; i < int(t.l); i += lz.Stride {
			lz.Move(out, written+i, d.literals[:], used+i)
		}
		lz.Move(out, match, out, match-int(t.d))
		for i := match + lz.Stride; i < end; i += lz.Stride {
			lz.Move(out, i, out, i-int(t.d))
		}
		used += int(t.l)
		written = end
	}
	d.written, d.used = written, used
	d.pos, d.latest = pos, t
	d.states = [4]uint32{lState, mState, dState}
	return stopped
}

// split takes the row's bits from bit n of word on.
func (r *valueRow) split(word uint64, n uint) (value, state uint32) {
	both := bitsAt(word, n, r.bits)
	high := both >> (r.extra & 31)
	return r.first + both - high<<(r.extra&31), uint32(r.base) + high
}
