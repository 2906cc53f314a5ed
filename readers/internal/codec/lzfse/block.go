package lzfse

import "github.com/unapple/unapple/readers/internal/codec/internal/lz"

// loops are the two passes over a block in which the time goes.
type loops struct {
	literals func(d *decoder, count int)
	triples  func(d *decoder) bool
}

var goLoops = loops{literals: literalLoop, triples: tripleLoop}

// fast is goLoops, or their twins in assembly if this machine can run those.
var fast = goLoops

// A decoder is the working space for one entropy-coded block.
type decoder struct {
	pos    int       // in bits, just above the next to be read
	states [4]uint32 // of the literals, and then of L, M and D

	// The progress through the triples.
	left     int    // how many are yet to be decoded
	latest   triple // the last that was
	used     int    // of the literals
	supplied int    // how many literals there are
	out      []byte
	written  int // of out

	l, m, d  valueTable
	literal  literalTable
	bits     bitBuffer
	literals [maxLiterals + lz.Stride]byte // any literal can start a stride
}

// decode takes the payloads that h describes from s, and adds their output.
func (d *decoder) decode(s *lz.Stream, h *header) error {
	b, err := s.Take(int(h.literals.size + h.triples.size))
	if err != nil {
		return err
	}
	if err := d.buildTables(h); err != nil {
		return err
	}
	if err := d.decodeLiterals(h, b[:h.literals.size]); err != nil {
		return err
	}
	d.out, d.written, err = s.Extend(h.plain)
	if err != nil {
		return err
	}
	err = d.decodeTriples(h, b[h.literals.size:])
	d.out = nil
	return err
}

func (d *decoder) buildTables(h *header) error {
	if err := d.l.build(lStates, h.freqs[lFreqs:], lSpans); err != nil {
		return err
	}
	if err := d.m.build(mStates, h.freqs[mFreqs:], mSpans); err != nil {
		return err
	}
	if err := d.d.build(dStates, h.freqs[dFreqs:], dSpans); err != nil {
		return err
	}
	return build(d.literal[:literalStates+1], h.freqs[literalFreqs:])
}
