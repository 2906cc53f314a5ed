package lzma2

import "slices"

// A match repeats bytes from some distance before. One without a distance, and with a
// length of 1, stands for a literal.
type match struct{ length, distance int }

var literal = match{length: 1}

// A state sums up the kinds of the last few packets.
type state uint8

const states = 12

func (s state) endsInLiteral() bool { return s < 7 }

var (
	afterLiteral = [states]state{0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 4, 5}
	afterMatch   = [states]state{7, 7, 7, 7, 7, 7, 7, 10, 10, 10, 10, 10}
	afterRecent  = [states]state{8, 8, 8, 8, 8, 8, 8, 11, 11, 11, 11, 11}
	afterOneByte = [states]state{9, 9, 9, 9, 9, 9, 9, 11, 11, 11, 11, 11}
)

// A history is what the last packets mean for the next.
type history struct {
	state state
	// recent are the last four distances, the latest first.
	recent [4]int
}

// age returns the index of a distance among the recent ones, or -1.
func (h *history) age(distance int) int { return slices.Index(h.recent[:], distance) }

func (h *history) add(m match) {
	if m == literal {
		h.state = afterLiteral[h.state]
		return
	}
	age := h.age(m.distance)
	switch {
	case age < 0:
		h.state = afterMatch[h.state]
		age = len(h.recent) - 1
	case m.length == 1:
		h.state = afterOneByte[h.state]
	default:
		h.state = afterRecent[h.state]
	}
	for ; age > 0; age-- {
		h.recent[age] = h.recent[age-1]
	}
	h.recent[0] = m.distance
}
