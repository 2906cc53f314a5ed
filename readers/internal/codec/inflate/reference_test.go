package inflate

import (
	"errors"
	"slices"
)

// A reference is a second decoder of Deflate64, for which no library is at hand. It
// takes a bit at a time, shares no table with the real one, and checks only what it must.
type reference struct {
	src []byte
	bit int
	out []byte
}

var errReference = errors.New("the reference cannot decode this")

func referenceDecode(src []byte) ([]byte, error) {
	r := &reference{src: src}
	for last := false; !last; {
		last = r.bits(1) == 1
		if !r.block() || r.overran() {
			return nil, errReference
		}
	}
	return r.out, nil
}

func (r *reference) overran() bool { return r.bit > 8*len(r.src) }

// bits gives zeros after the end.
func (r *reference) bits(n int) (value int) {
	for i := range n {
		if r.bit < 8*len(r.src) {
			value |= int(r.src[r.bit/8]>>(r.bit%8)&1) << i
		}
		r.bit++
	}
	return value
}

func (r *reference) block() bool {
	switch r.bits(2) {
	case 0:
		r.bits(-r.bit & 7)
		for range r.bits(32) & 0xffff {
			r.out = append(r.out, byte(r.bits(8)))
		}
		return true
	case 1:
		run := func(length, n int) []int { return slices.Repeat([]int{length}, n) }
		return r.symbols(newCode(slices.Concat(run(8, 144), run(9, 112), run(7, 24), run(8, 8))), newCode(run(5, 32)))
	case 2:
		return r.dynamic()
	}
	return false
}

// A code has, for each length, the symbols of that length in order.
type code [16][]int

func newCode(lengths []int) *code {
	var c code
	for symbol, length := range lengths {
		c[length] = append(c[length], symbol)
	}
	return &c
}

// symbol returns -1 for bits that are no code.
func (r *reference) symbol(c *code) int {
	rank := 0 // among the codes that are not shorter
	for _, symbols := range c[1:] {
		rank = 2*rank + r.bits(1)
		if rank < len(symbols) {
			return symbols[rank]
		}
		rank -= len(symbols)
	}
	return -1
}

func (r *reference) dynamic() bool {
	literals := 257 + r.bits(5)
	distances := 1 + r.bits(5)
	order := []int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}
	first := make([]int, len(order))
	for _, symbol := range order[:4+r.bits(4)] {
		first[symbol] = r.bits(3)
	}
	lengthCode := newCode(first)
	var lengths []int
	for len(lengths) < literals+distances {
		switch symbol := r.symbol(lengthCode); {
		case symbol < 0, symbol == 16 && len(lengths) == 0:
			return false
		case symbol < 16:
			lengths = append(lengths, symbol)
		case symbol == 16:
			lengths = append(lengths, slices.Repeat(lengths[len(lengths)-1:], 3+r.bits(2))...)
		case symbol == 17:
			lengths = append(lengths, make([]int, 3+r.bits(3))...)
		default:
			lengths = append(lengths, make([]int, 11+r.bits(7))...)
		}
	}
	return r.symbols(newCode(lengths[:literals]), newCode(lengths[literals:]))
}

func (r *reference) symbols(literals, distances *code) bool {
	for !r.overran() {
		switch symbol := r.symbol(literals); {
		case symbol < 0, symbol > 285:
			return false
		case symbol < 256:
			r.out = append(r.out, byte(symbol))
		case symbol == 256:
			return true
		case !r.match(symbol, distances):
			return false
		}
	}
	return false
}

func (r *reference) match(symbol int, distances *code) bool {
	length := 3
	if symbol == 285 {
		length += r.bits(16)
	} else {
		length += r.ranged(symbol-257, 4)
	}
	symbol = r.symbol(distances)
	if symbol < 0 {
		return false
	}
	dist := 1 + r.ranged(symbol, 2)
	if dist > len(r.out) {
		return false
	}
	for range length {
		r.out = append(r.out, r.out[len(r.out)-dist])
	}
	return true
}

// ranged reads a value of symbol's range. After the first two groups of symbols,
// each group has one more extra bit.
func (r *reference) ranged(symbol, group int) int {
	if symbol < 2*group {
		return symbol
	}
	extra := symbol/group - 1
	return (group+symbol%group)<<extra + r.bits(extra)
}
