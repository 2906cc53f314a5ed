package lzfse

import "slices"

// decodeLiterals fills d.literals.
func (d *decoder) decodeLiterals(h *header, payload []byte) error {
	pos, err := d.bits.load(payload, h.literals.unused)
	if err != nil {
		return err
	}
	d.pos = pos
	for i, state := range h.literalStates {
		d.states[i] = uint32(state)
	}
	d.supplied = int(h.literals.count)
	fast.literals(d, d.supplied)
	switch {
	case d.pos < bitsStart:
		return errUnderrun
	case slices.Contains(d.states[:], literalStates):
		return errNoSymbol
	}
	return nil
}

// literalLoop decodes count literals, rounded up to a multiple of four. Four states
// take turns at one table.
func literalLoop(d *decoder, count int) {
	pos := d.pos
	for i := 0; i < count; i += len(d.states) {
		word, n := d.bits.below(pos)
		pos -= int(n)
		out := (*[len(d.states)]byte)(d.literals[i:])
		for turn := range d.states {
			r := d.literal[d.states[turn]%(2*literalStates)]
			n -= uint(r.bits())
			out[turn] = r.symbol()
			d.states[turn] = uint32(r.base()) + bitsAt(word, n, r.bits())
		}
		pos += int(n)
	}
	d.pos = pos
}
