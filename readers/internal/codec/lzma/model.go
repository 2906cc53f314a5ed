package lzma

import (
	"fmt"
	"slices"
)

const (
	numStates    = 12
	maxPositions = 1 << 4 // values of the low bits of the output position
)

// A state sums up the latest packets. Those below literalStates end in a literal.
type state uint8

const literalStates = 7

// The next state after each kind of packet.
var (
	afterLiteral  = [numStates]state{0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 4, 5}
	afterMatch    = [numStates]state{7, 7, 7, 7, 7, 7, 7, 10, 10, 10, 10, 10}
	afterRep      = [numStates]state{8, 8, 8, 8, 8, 8, 8, 11, 11, 11, 11, 11}
	afterShortRep = [numStates]state{9, 9, 9, 9, 9, 9, 9, 11, 11, 11, 11, 11}
)

// A literalModel has one tree for a literal and two more for matched.
type literalModel [3 * 256]prob

// A lengthModel chooses among 8 low, 8 middle and 256 high lengths.
type lengthModel struct {
	notLow, notMid prob
	low, mid       [maxPositions][2 * 8]prob
	high           [2 * 256]prob
}

// A model is all that a reset restores, but for the literals.
type model struct {
	state state
	dists [4]uint32 // the latest distances less one, newest first

	isMatch, isLongRep               [numStates][maxPositions]prob
	isRep, notRep0, notRep1, notRep2 [numStates]prob

	matchLength, repLength lengthModel

	slots [4][2 * 64]prob       // by the match's length
	near  [farSlot][2 * 32]prob // by slot
	align [2 << alignBits]prob
}

var (
	initialModel    = newModel()
	initialLiterals = literalModel(slices.Repeat([]prob{evenOdds}, len(literalModel{})))
)

func newModel() model {
	var m model
	even(m.isRep[:], m.notRep0[:], m.notRep1[:], m.notRep2[:], m.align[:], m.matchLength.high[:])
	for i := range numStates {
		even(m.isMatch[i][:], m.isLongRep[i][:])
	}
	for i := range maxPositions {
		even(m.matchLength.low[i][:], m.matchLength.mid[i][:])
	}
	m.matchLength.notLow = evenOdds
	m.matchLength.notMid = evenOdds
	m.repLength = m.matchLength
	for i := range m.slots {
		even(m.slots[i][:])
	}
	for i := range m.near {
		even(m.near[i][:])
	}
	return m
}

func even(all ...[]prob) {
	for _, probs := range all {
		for i := range probs {
			probs[i] = evenOdds
		}
	}
}

// properties say which bits select a context: the top lc of the previous byte
// and the low lp of the position for a literal, and the low pb for the rest.
type properties struct {
	literalShift, literalMask, positionMask uint
}

// The most that lc and lp may add up to.
const (
	maxLiteralBits  = 12
	maxLiteralBits2 = 4 // in LZMA2
)

func parseProperties(b, literalBits byte) (properties, error) {
	lc := b % 9
	lp := b / 9 % 5
	pb := b / 45
	if lc+lp > literalBits || pb > 4 {
		return properties{}, fmt.Errorf("invalid LZMA properties %#02x", b)
	}
	return properties{literalShift: 8 - uint(lc), literalMask: 1<<(lc+lp) - 1, positionMask: 1<<pb - 1}, nil
}
