package lzfse

import (
	"errors"
	"math/bits"
)

// The number of states of each alphabet.
const (
	lStates       = 64
	mStates       = 64
	dStates       = 256
	literalStates = 1024
)

var errFreqSum = errors.New("a block's frequencies add up to more than its states")

// A symbol stands for the values from first on that its extra bits can count.
type symbol struct {
	first uint32
	extra uint8
}

var (
	lSymbols       = alphabet(20, func(s int) uint8 { return [20]uint8{16: 2, 3, 5, 8}[s] })
	mSymbols       = alphabet(20, func(s int) uint8 { return [20]uint8{16: 3, 5, 8, 11}[s] })
	dSymbols       = alphabet(64, func(s int) uint8 { return uint8(s / 4) })
	literalSymbols = alphabet(256, func(int) uint8 { return 0 })
)

// alphabet returns n symbols whose ranges follow one another from 0.
func alphabet(n int, extra func(s int) uint8) []symbol {
	symbols := make([]symbol, n)
	first := uint32(0)
	for s := range symbols {
		symbols[s] = symbol{first, extra(s)}
		first += 1 << extra(s)
	}
	return symbols
}

// A row says what a state decodes to: the next state is base plus a number of
// the given bits, and then the value is first plus a number of extra bits.
type row struct {
	bits, extra     uint8
	mask, extraMask uint16 // of as many bits
	base            uint16
	first           uint32
}

// buildTable fills the rows of a table of the given number of states. A symbol
// of frequency f has the next f rows.
//
// The frequencies may leave states over. These lead to one more row, which
// leads to itself, so that a single test of the last state finds any use of them.
func buildTable(table []row, states int, symbols []symbol, freqs []uint16) error {
	rest := table[:states]
	for s, sym := range symbols {
		f := int(freqs[s])
		if f > len(rest) {
			return errFreqSum
		}
		// Row i takes the bits that scale f+i into [states, 2*states).
		k := bits.Len(uint(states)) - bits.Len(uint(f))
		base, step := f<<k-states, 1<<k
		for i := range rest[:f] {
			if base == states {
				k, base, step = k-1, 0, step/2
			}
			r := &rest[i]
			r.bits, r.mask, r.base = uint8(k), uint16(step-1), uint16(base)
			r.extra, r.extraMask, r.first = sym.extra, 1<<(sym.extra&15)-1, sym.first
			base += step
		}
		rest = rest[f:]
	}
	for i := states - len(rest); i <= states; i++ {
		table[i] = row{base: uint16(states)}
	}
	return nil
}
