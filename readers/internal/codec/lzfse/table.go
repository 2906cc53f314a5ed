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

// A table has a row for each state. Its columns are separate arrays because
// those compile to the cheapest loads.
//
// The frequencies may leave states over. These lead to one more state, which
// leads to itself, so that a single test of the last state finds any use of them.
// The arrays are long enough for that state and for an index masked to a power
// of two.
type table struct {
	symbol [2 * literalStates]uint8
	bits   [2 * literalStates]uint8  // how many low bits of the next state to read
	high   [2 * literalStates]uint16 // its other bits
}

// build gives each symbol in turn as many rows as its frequency.
func (t *table) build(states int, freqs []uint16) error {
	row := 0
	for symbol, freq := range freqs {
		f := int(freq)
		if f > states-row {
			return errFreqSum
		}
		// The rows count x from f to 2f-1. Each reads the k bits that shift x
		// into [states, 2*states), and subtracts states.
		k := bits.Len(uint(states)) - bits.Len(uint(f))
		wrap := states >> k
		high := f - wrap
		for end := row + f; row < end; row, high = row+1, high+1 {
			if high == wrap {
				k, high, wrap = k-1, 0, -1
			}
			i := row & (2*literalStates - 1)
			t.symbol[i], t.bits[i], t.high[i] = uint8(symbol), uint8(k), uint16(high)
		}
	}
	for ; row <= states; row++ {
		t.symbol[row], t.bits[row], t.high[row] = 0, 0, uint16(states)
	}
	return nil
}

// A span is the values that an L, M or D symbol stands for: first plus a number
// of extra bits.
type span struct {
	first uint32
	extra uint8
}

var (
	lSpans = spans(20, func(s int) uint8 { return [20]uint8{16: 2, 3, 5, 8}[s] })
	mSpans = spans(20, func(s int) uint8 { return [20]uint8{16: 3, 5, 8, 11}[s] })
	dSpans = spans(64, func(s int) uint8 { return uint8(s / 4) })
)

// spans returns the spans of n symbols, which follow one another from 0.
func spans(n int, extra func(symbol int) uint8) []span {
	all := make([]span, n)
	first := uint32(0)
	for s := range all {
		all[s] = span{first, extra(s)}
		first += 1 << extra(s)
	}
	return all
}

// A valueTable is a table with the span of each row's symbol.
type valueTable struct {
	table
	extra       [2 * dStates]uint8
	first, mask [2 * dStates]uint32
}

func (t *valueTable) build(states int, freqs []uint16, spans []span) error {
	if err := t.table.build(states, freqs[:len(spans)]); err != nil {
		return err
	}
	for row, symbol := range t.symbol[:states+1] {
		s := spans[symbol]
		t.extra[row], t.first[row], t.mask[row] = s.extra, s.first, 1<<s.extra-1
	}
	return nil
}
