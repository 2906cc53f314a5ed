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

var (
	errFreqSum  = errors.New("a block's frequencies add up to more than its states")
	errNoSymbol = errors.New("a payload reaches a state that has no symbol")
)

// A table has a row for each state. The frequencies may leave states over. These lead
// to one more state, which leads to itself, so that a single test of the last state
// finds any use of them. A table is long enough for that state, and for an index masked
// to a power of two.
type (
	literalTable [2 * literalStates]row
	valueTable   [2 * dStates]valueRow
)

// A row gives a symbol. The next state is its base plus a number of so many bits. It is
// one word, so that a table is filled by adding.
type row uint32

// Where a row's fields start, in bytes.
const (
	rowBits   = 0
	rowSymbol = 1
	rowBase   = 2
)

func newRow(bits, symbol, base int) row {
	return row(bits<<(8*rowBits) | symbol<<(8*rowSymbol) | base<<(8*rowBase))
}

func (r row) bits() uint8   { return uint8(r >> (8 * rowBits)) }
func (r row) symbol() uint8 { return uint8(r >> (8 * rowSymbol)) }
func (r row) base() uint16  { return uint16(r >> (8 * rowBase)) }

// A valueRow gives an L, M or D. Of a number of so many bits, the low extra are added
// to first for the value, and the rest to base for the next state.
type valueRow struct {
	bits  uint8
	extra uint8
	base  uint16
	first uint32
}

// build fills rows, one more than there are states. Each symbol in turn gets as many
// as its frequency.
func build(rows []row, freqs []uint16) error {
	states := len(rows) - 1
	for symbol, freq := range freqs {
		f := int(freq)
		if f >= len(rows) {
			return errFreqSum
		}
		if f == 0 {
			continue
		}
		// The rows count x from f to 2f-1. Each reads the k bits that shift x into
		// [states, 2*states), and subtracts states. From a power of two on, k is one less.
		k := bits.Len(uint(states)) - bits.Len(uint(f))
		wide := 2*states>>k - f
		fill(rows[:wide], newRow(k, symbol, f<<k-states))
		fill(rows[wide:f], newRow(max(k-1, 0), symbol, 0))
		rows = rows[f:]
	}
	for i := range rows {
		rows[i] = newRow(0, 0, states)
	}
	return nil
}

// fill writes rows whose next states follow one another.
func fill(rows []row, r row) {
	step := newRow(0, 0, 1<<r.bits())
	for i := range rows {
		rows[i] = r
		r += step
	}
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

func (t *valueTable) build(states int, freqs []uint16, spans []span) error {
	var space [dStates + 1]row
	rows := space[:states+1]
	if err := build(rows, freqs[:len(spans)]); err != nil {
		return err
	}
	for i, r := range rows {
		s := spans[r.symbol()]
		t[i] = valueRow{bits: r.bits() + s.extra, extra: s.extra, base: r.base(), first: s.first}
	}
	return nil
}
