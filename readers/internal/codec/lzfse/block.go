package lzfse

import (
	"cmp"
	"errors"
	"math"
	"math/bits"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

var (
	errNoSymbol = errors.New("a payload reaches a state that has no symbol")
)

type triple struct{ l, m, d uint32 }

// A decoder is the working space for one entropy-coded block. It takes three
// passes (literals, triples, output) so that each loop fits in the registers.
type decoder struct {
	l, m, d valueTable
	literal table

	bits     bitBuffer
	literals [1<<16 + lz.Stride]byte // any uint16 can start a stride
	triples  [maxTriples]triple
}

// decode takes the payloads that h describes from s, and adds their output.
func (d *decoder) decode(s *lz.Stream, h *header) error {
	b, err := s.Take(int(h.literals.size + h.triples.size))
	if err != nil {
		return err
	}
	if err := cmp.Or(
		d.l.build(lStates, h.freqs[lFreqs:], lSpans),
		d.m.build(mStates, h.freqs[mFreqs:], mSpans),
		d.d.build(dStates, h.freqs[dFreqs:], dSpans),
		d.literal.build(literalStates, h.freqs[literalFreqs:]),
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
	return d.expand(h, buf, pos)
}

// The loops below keep the unread bits at the top of a word w whose bottom is
// clear. With a row's high bits placed there, one rotation by k appends the next
// k bits to them, which leaves the next state in the low bits. The steps are
// written out because the compiler spills registers if it inlines them.

// decodeLiterals fills d.literals. Four states take turns at one table.
func (d *decoder) decodeLiterals(h *header, payload []byte) error {
	pos, err := d.bits.load(payload, h.literals.unused)
	if err != nil {
		return err
	}
	t := &d.literal
	s0, s1 := uint64(h.literalStates[0]), uint64(h.literalStates[1])
	s2, s3 := uint64(h.literalStates[2]), uint64(h.literalStates[3])
	for i, n := 0, int(uint16(h.literals.count)); i < n; i += 4 {
		w := d.bits.below(pos) &^ (2*literalStates - 1)

		row := s0 % (2 * literalStates)
		k := t.bits[row]
		d.literals[i] = t.symbol[row]
		s0 = bits.RotateLeft64(w|uint64(t.high[row]), int(k))
		w, pos = w<<(k%64), pos-int(k)

		row = s1 % (2 * literalStates)
		k = t.bits[row]
		d.literals[i+1] = t.symbol[row]
		s1 = bits.RotateLeft64(w|uint64(t.high[row]), int(k))
		w, pos = w<<(k%64), pos-int(k)

		row = s2 % (2 * literalStates)
		k = t.bits[row]
		d.literals[i+2] = t.symbol[row]
		s2 = bits.RotateLeft64(w|uint64(t.high[row]), int(k))
		w, pos = w<<(k%64), pos-int(k)

		row = s3 % (2 * literalStates)
		k = t.bits[row]
		d.literals[i+3] = t.symbol[row]
		s3 = bits.RotateLeft64(w|uint64(t.high[row]), int(k))
		pos -= int(k)
	}
	switch {
	case pos < bitsStart:
		return errUnderrun
	case (s0|s1|s2|s3)&literalStates != 0:
		return errNoSymbol
	}
	return nil
}

// decodeTriples fills d.triples. One word has enough bits for a whole triple.
func (d *decoder) decodeTriples(h *header, payload []byte) error {
	pos, err := d.bits.load(payload, h.triples.unused)
	if err != nil {
		return err
	}
	l, m, dist := uint64(h.l), uint64(h.m), uint64(h.d)
	last := uint32(math.MaxInt32) // a D of 0 repeats the last, which at first is invalid
	for i := range min(int(h.triples.count), maxTriples) {
		w := d.bits.below(pos) &^ (2*dStates - 1)

		row := l % (2 * lStates)
		k, extra := d.l.bits[row], d.l.extra[row]
		pos -= int(k) + int(extra)
		l = bits.RotateLeft64(w|uint64(d.l.high[row]), int(k))
		w = bits.RotateLeft64(w<<(k%64), int(extra))
		v := uint32(w) & d.l.mask[row]
		w ^= uint64(v)
		d.triples[i].l = v + d.l.first[row]

		row = m % (2 * mStates)
		k, extra = d.m.bits[row], d.m.extra[row]
		pos -= int(k) + int(extra)
		m = bits.RotateLeft64(w|uint64(d.m.high[row]), int(k))
		w = bits.RotateLeft64(w<<(k%64), int(extra))
		v = uint32(w) & d.m.mask[row]
		w ^= uint64(v)
		d.triples[i].m = v + d.m.first[row]

		row = dist % (2 * dStates)
		k, extra = d.d.bits[row], d.d.extra[row]
		pos -= int(k) + int(extra)
		dist = bits.RotateLeft64(w|uint64(d.d.high[row]), int(k))
		w = bits.RotateLeft64(w<<(k%64), int(extra))
		v = uint32(w) & d.d.mask[row]
		if v += d.d.first[row]; v != 0 {
			last = v
		}
		d.triples[i].d = last
	}
	switch {
	case pos < bitsStart:
		return errUnderrun
	case l&lStates|m&mStates|dist&dStates != 0:
		return errNoSymbol
	}
	return nil
}
