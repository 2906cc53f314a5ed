package lzma2

import (
	"math/bits"
	"slices"
)

const (
	minMatch = 2
	maxMatch = 273

	// A literal's context is the high bits of the byte before it. A packet's kind and
	// length have the low bits of its position in theirs. These are xz's usual numbers.
	literalContextBits = 3
	positionBits       = 2
	positions          = 1 << positionBits

	// properties says the same to the decoder.
	properties = positionBits*45 + literalContextBits
)

// A match repeats bytes from some distance before.
type match struct{ length, distance int }

// A state sums up the kinds of the last few packets. Below 7, the last was a literal.
type state uint8

const states = 12

var (
	afterLiteral = [states]state{0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 4, 5}
	afterMatch   = [states]state{7, 7, 7, 7, 7, 7, 7, 10, 10, 10, 10, 10}
	afterRecent  = [states]state{8, 8, 8, 8, 8, 8, 8, 11, 11, 11, 11, 11}
)

// A model is what the encoder and the decoder both learn from the packets so far.
type model struct {
	state state
	// recent are the last four distances, the latest first.
	recent [4]int

	isMatch, isLong [states][positions]probability
	isRecent        [states]probability
	isOlder         [3][states]probability // than recent[i]

	literals                    [1 << literalContextBits][3 << 8]probability
	matchLengths, recentLengths lengthModel

	slots      [4][64]probability // by length
	nearRests  [farSlot][32]probability
	farLowBits [16]probability
}

type lengthModel struct {
	isOver8, isOver16 probability
	short, middle     [positions][8]probability
	long              [256]probability
}

// A packetWriter writes literals and matches.
type packetWriter struct {
	rangeCoder
	model
}

func (w *packetWriter) forget() { w.model = model{recent: [4]int{1, 1, 1, 1}} }

// literal writes src[pos].
func (w *packetWriter) literal(src []byte, pos int) {
	w.bit(&w.isMatch[w.state][pos%positions], 0)
	var previous byte
	if pos > 0 {
		previous = src[pos-1]
	}
	p := w.literals[previous>>(8-literalContextBits)][:]
	if w.state < 7 {
		w.tree(p, uint32(src[pos]), 8)
	} else {
		w.literalAfterMatch(p, uint32(src[pos]), uint32(src[pos-w.recent[0]]))
	}
	w.state = afterLiteral[w.state]
}

// literalAfterMatch writes a byte that probably differs from other, the one that the match
// would have gone on with. Until they differ, the bit of other is a part of the context.
func (w *packetWriter) literalAfterMatch(p []probability, value, other uint32) {
	context, same := uint32(1), uint32(1)
	for i := 7; i >= 0; i-- {
		bit, otherBit := value>>i&1, other>>i&1
		w.bit(&p[(same+same&otherBit)<<8|context], bit)
		context = context<<1 | bit
		same &^= bit ^ otherBit
	}
}

// match writes m, by the number of its distance if that is a recent one.
func (w *packetWriter) match(m match, pos int) {
	position := pos % positions
	w.bit(&w.isMatch[w.state][position], 1)
	age := slices.Index(w.recent[:], m.distance)
	if age < 0 {
		w.bit(&w.isRecent[w.state], 0)
		w.length(&w.matchLengths, m.length, position)
		w.distance(m)
		w.state = afterMatch[w.state]
		age = len(w.recent) - 1
	} else {
		w.bit(&w.isRecent[w.state], 1)
		w.age(age, position)
		w.length(&w.recentLengths, m.length, position)
		w.state = afterRecent[w.state]
	}
	for ; age > 0; age-- {
		w.recent[age] = w.recent[age-1]
	}
	w.recent[0] = m.distance
}

// age says which of the recent distances is meant.
func (w *packetWriter) age(age, position int) {
	for i := range age {
		w.bit(&w.isOlder[i][w.state], 1)
	}
	if age < len(w.isOlder) {
		w.bit(&w.isOlder[age][w.state], 0)
	}
	if age == 0 {
		w.bit(&w.isLong[w.state][position], 1) // a 0 would mean a match of one byte
	}
}

func (w *packetWriter) length(p *lengthModel, length, position int) {
	switch n := uint32(length - minMatch); {
	case n < 8:
		w.bit(&p.isOver8, 0)
		w.tree(p.short[position][:], n, 3)
	case n < 16:
		w.bit(&p.isOver8, 1)
		w.bit(&p.isOver16, 0)
		w.tree(p.middle[position][:], n-8, 3)
	default:
		w.bit(&p.isOver8, 1)
		w.bit(&p.isOver16, 1)
		w.tree(p.long[:], n-16, 8)
	}
}

// farSlot is the first slot of whose remaining bits only the lowest four have a context.
const farSlot = 14

// distance writes a slot, of which there are two for each power of two, and the rest.
func (w *packetWriter) distance(m match) {
	n := uint32(m.distance - 1)
	restBits := bits.Len32(n|2) - 2
	slot := uint32(2*restBits) + n>>restBits
	w.tree(w.slots[min(m.length-minMatch, 3)][:], slot, 6)
	if slot < farSlot {
		w.reverseTree(w.nearRests[slot][:], n, restBits)
		return
	}
	w.evenBits(n>>4, restBits-4)
	w.reverseTree(w.farLowBits[:], n, 4)
}
