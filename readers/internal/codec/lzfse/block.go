package lzfse

import (
	"cmp"
	"errors"
	"math/bits"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

var (
	errNoSymbol = errors.New("a payload reaches a state that has no symbol")
	errLiterals = errors.New("a block uses more literals than it has")
)

type triple struct {
	l, m uint16
	d    uint32
}

// A decoder is the working space for one entropy-coded block. It takes three
// passes (literals, triples, output) so that each loop fits in the registers.
type decoder struct {
	// Twice the states is the power of two that holds buildTable's extra row.
	l       [2 * lStates]row
	m       [2 * mStates]row
	d       [2 * dStates]row
	literal [2 * literalStates]row

	bits     bitBuffer
	literals [maxLiterals + lz.Stride]byte
	triples  [maxTriples]triple
}

// decode takes the payloads that h describes from s, and adds their output.
func (d *decoder) decode(s *lz.Stream, h *header) error {
	b, err := s.Take(int(h.literals.size + h.triples.size))
	if err != nil {
		return err
	}
	if err := cmp.Or(
		buildTable(d.l[:], lStates, lSymbols, h.freqs[lFreqs:]),
		buildTable(d.m[:], mStates, mSymbols, h.freqs[mFreqs:]),
		buildTable(d.d[:], dStates, dSymbols, h.freqs[dFreqs:]),
		buildTable(d.literal[:], literalStates, literalSymbols, h.freqs[literalFreqs:]),
	); err != nil {
		return err
	}
	if err := d.decodeLiterals(h, b[:h.literals.size]); err != nil {
		return err
	}
	if err := d.decodeTriples(h, b[h.literals.size:]); err != nil {
		return err
	}
	buf, pos, err := s.Extend(h.plain)
	if err != nil {
		return err
	}
	return expand(buf, pos, d.triples[:h.triples.count], d.literals[:h.literals.count])
}

// next takes the bits of r's next state from the top of w.
func (r *row) next(w uint64) (rest uint64, state uint16) {
	w = bits.RotateLeft64(w, int(r.bits))
	return w, r.base + uint16(w)&r.mask
}

// value takes the extra bits of r's value from the top of w.
func (r *row) value(w uint64) (rest uint64, value uint32) {
	w = bits.RotateLeft64(w, int(r.extra))
	return w, r.first + uint32(uint16(w)&r.extraMask)
}

// decodeLiterals fills d.literals. Four states take turns at one table.
func (d *decoder) decodeLiterals(h *header, payload []byte) error {
	const mask = 2*literalStates - 1
	pos, err := d.bits.load(payload, h.literals.unused)
	if err != nil {
		return err
	}
	s0, s1, s2, s3 := h.literalStates[0], h.literalStates[1], h.literalStates[2], h.literalStates[3]
	for i, n := 0, min(int(h.literals.count), maxLiterals); i < n; i += 4 {
		w := d.bits.below(pos)
		r := &d.literal[s0&mask]
		d.literals[i], pos = byte(r.first), pos-int(r.bits)
		w, s0 = r.next(w)
		r = &d.literal[s1&mask]
		d.literals[i+1], pos = byte(r.first), pos-int(r.bits)
		w, s1 = r.next(w)
		r = &d.literal[s2&mask]
		d.literals[i+2], pos = byte(r.first), pos-int(r.bits)
		w, s2 = r.next(w)
		r = &d.literal[s3&mask]
		d.literals[i+3], pos = byte(r.first), pos-int(r.bits)
		_, s3 = r.next(w)
	}
	switch {
	case pos < bitsStart:
		return errUnderrun
	case s0|s1|s2|s3 >= literalStates:
		return errNoSymbol
	}
	return nil
}

// decodeTriples fills d.triples.
func (d *decoder) decodeTriples(h *header, payload []byte) error {
	pos, err := d.bits.load(payload, h.triples.unused)
	if err != nil {
		return err
	}
	l, m, dist := h.l, h.m, h.d
	for i := range min(int(h.triples.count), maxTriples) {
		var v uint32
		w := d.bits.below(pos)

		r := &d.l[l%(2*lStates)]
		w, l = r.next(w)
		w, v = r.value(w)
		pos -= int(r.bits + r.extra)
		d.triples[i].l = uint16(v)

		r = &d.m[m%(2*mStates)]
		w, m = r.next(w)
		w, v = r.value(w)
		pos -= int(r.bits + r.extra)
		d.triples[i].m = uint16(v)

		r = &d.d[dist%(2*dStates)]
		w, dist = r.next(w)
		_, v = r.value(w)
		pos -= int(r.bits + r.extra)
		d.triples[i].d = v
	}
	switch {
	case pos < bitsStart:
		return errUnderrun
	case l == lStates || m == mStates || dist == dStates:
		return errNoSymbol
	}
	return nil
}

// expand fills buf[pos:]. The capacity of literals exceeds its length by a stride.
func expand(buf []byte, pos int, triples []triple, literals []byte) error {
	used, dist := 0, 0
	for _, t := range triples {
		l, m := int(t.l), int(t.m)
		if t.d != 0 {
			dist = int(t.d)
		}
		switch {
		case used+l > len(literals):
			return errLiterals
		case pos+l+m > len(buf):
			return lz.ErrTooLong
		case dist == 0 || dist > pos+l:
			return lz.ErrDistance
		}
		copy(buf[pos:], literals[used:used+l])
		lz.Copy(buf, pos+l, dist, m)
		pos, used = pos+l+m, used+l
	}
	if pos < len(buf) {
		return lz.ErrTooShort
	}
	return nil
}
