package inflate

import (
	"errors"
	"math/bits"
	"sync"
)

const (
	maxCodeLength = 15

	minLength = 3
	maxLength = 258 // of a match, but for Deflate64's long one
	longBits  = 16

	endOfBlock   = 256
	firstLength  = 257
	numLiterals  = 288 // literals and lengths; the last two are never valid
	numDistances = 32  // the last two are valid only in Deflate64

	// A table is indexed by this many of the next bits. A longer code goes on in a
	// subtable, after the main part.
	literalBits  = 11
	distanceBits = 8
	lengthsBits  = 7 // for the code of the code lengths, which has none longer

	// A subtable is indexed by all the bits that a code can have left, and holds at
	// least two codes. These sizes are powers of two, so that a mask bounds an index.
	literalsSize  = 8192 // at least 1<<11 + 288/2<<4
	distancesSize = 4096 // at least 1<<8 + 32/2<<7
)

var errLengths = errors.New("invalid code lengths")

// An entry says what a code means, and how to get past it:
//
//	bits  0 to  7  the length of the code and its extra bits together
//	bits  8 to 11  the length of the code
//	bits 14, 15    the flags below; bits 12 and 13 are 0, as a shift takes six
//	bits 16 to 31  a literal, the least length or distance, or a special value
//
// A distance that is not valid has an entry like any other, with the value 0.
type entry uint32

const (
	isLiteral = 1 << 15
	isSpecial = 1 << 14

	valueShift = 16
)

// The special values. Any that is past the main part of a table is where a subtable starts.
const (
	specialInvalid = iota
	specialEnd
	specialLong // Deflate64's length of minLength plus longBits extra bits
)

func (e entry) size() uint       { return uint(e) & 63 }
func (e entry) codeLength() uint { return uint(e) >> 8 & 63 }
func (e entry) value() int       { return int(e >> valueShift) }
func (e entry) isSubtable() bool { return e&isSpecial != 0 && e.value() >= 1<<literalBits }

// number returns the length or distance that starts at the bottom of next.
func (e entry) number(next uint64) int {
	return e.value() + int(next&(1<<e.size()-1)>>e.codeLength())
}

// withCode completes a symbol's entry.
func (e entry) withCode(length int) entry { return e + entry(length<<8|length) }

// A Dialect is what the symbols mean.
type Dialect struct {
	name      string
	history   int // the longest distance
	literals  [numLiterals]entry
	distances [numDistances]entry
	fixed     func() *tables
}

// The dialects.
var (
	Deflate   = newDialect("deflate", 30, maxLength<<valueShift)
	Deflate64 = newDialect("Deflate64", 32, specialLong<<valueShift|isSpecial|longBits)
)

func newDialect(name string, distances int, lastLength entry) *Dialect {
	d := &Dialect{name: name}
	for i := range endOfBlock {
		d.literals[i] = entry(i)<<valueShift | isLiteral
	}
	d.literals[endOfBlock] = specialEnd<<valueShift | isSpecial
	length := minLength
	for i := range 28 {
		extra := max(i/4-1, 0)
		d.literals[firstLength+i] = entry(length)<<valueShift | entry(extra)
		length += 1 << extra
	}
	d.literals[firstLength+28] = lastLength
	d.literals[firstLength+29] = specialInvalid | isSpecial
	d.literals[firstLength+30] = specialInvalid | isSpecial

	for i := range distances {
		extra := max(i/2-1, 0)
		d.distances[i] = entry(d.history+1)<<valueShift | entry(extra)
		d.history += 1 << extra
	}
	d.fixed = sync.OnceValue(d.buildFixed)
	return d
}

// tables decode one block.
type tables struct {
	literals  [literalsSize]entry
	distances [distancesSize]entry
}

func (d *Dialect) buildFixed() *tables {
	var lengths [numLiterals + numDistances]uint8
	for i := range lengths {
		switch {
		case i >= numLiterals:
			lengths[i] = 5
		case i < 144 || i >= 280:
			lengths[i] = 8
		case i < endOfBlock:
			lengths[i] = 9
		default:
			lengths[i] = 7
		}
	}
	t := new(tables)
	_ = t.build(d, lengths[:numLiterals], lengths[numLiterals:]) // both codes are complete
	return t
}

func (t *tables) build(d *Dialect, literals, distances []uint8) error {
	if err := build(t.literals[:], literalBits, literals, d.literals[:], isSpecial); err != nil {
		return err
	}
	return build(t.distances[:], distanceBits, distances, d.distances[:], 0)
}

// literal returns the entry of the literal or length at the bottom of next.
func (t *tables) literal(next uint64) entry {
	e := t.literals[next%(1<<literalBits)]
	if e.isSubtable() {
		e = t.literals[(uint(e.value())+uint(next%(1<<maxCodeLength))>>literalBits)%literalsSize]
	}
	return e
}

// distance returns the entry of the distance at the bottom of next.
func (t *tables) distance(next uint64) entry {
	e := t.distances[next%(1<<distanceBits)]
	if e&isSpecial != 0 {
		e = t.distances[(uint(e.value())+uint(next%(1<<maxCodeLength))>>distanceBits)%distancesSize]
	}
	return e
}

// build fills table from the length of each symbol's code, which is 0 if it has none.
// A code must be complete, or have at most one symbol, with one bit: bits that are no
// code then find the entry invalid.
//
// Codes are given out in order of length, and come highest bit first. So the table for
// the codes of up to n bits is twice that for n-1, with the new codes written in.
func build(table []entry, mainBits int, lengths []uint8, meanings []entry, invalid entry) error {
	var space [numLiterals]uint16
	symbols, counts := sortByLength(&space, lengths)
	if !isUsable(&counts, len(symbols)) {
		return errLengths
	}

	table[0] = invalid.withCode(1)
	code := uint16(0) // the next one, at the top of the word
	for length := 1; length <= mainBits; length++ {
		half := 1 << (length - 1)
		copy(table[half:], table[:half])
		for _, symbol := range symbols[:counts[length]] {
			table[reverse(code)] = meanings[symbol].withCode(length)
			code += 1 << (16 - length)
		}
		symbols = symbols[counts[length]:]
	}

	subtableSize := 1 << (maxCodeLength - mainBits)
	subtable := 1<<mainBits - subtableSize
	for _, symbol := range symbols {
		length := int(lengths[symbol])
		index := reverse(code)
		if index>>mainBits == 0 { // the first code that starts with these bits
			subtable += subtableSize
			table[index] = entry(subtable)<<valueShift | isSpecial
		}
		for i := index >> mainBits; i < subtableSize; i += 1 << (length - mainBits) {
			table[subtable+i] = meanings[symbol].withCode(length)
		}
		code += 1 << (16 - length)
	}
	return nil
}

func reverse(code uint16) int { return int(bits.Reverse16(code)) }

// sortByLength returns the symbols that have codes, and how many have each length.
func sortByLength(space *[numLiterals]uint16, lengths []uint8) (symbols []uint16, counts [maxCodeLength + 1]uint16) {
	// Which symbols have codes is too hard to predict for a branch.
	var all [numLiterals]uint16
	n := 0
	for symbol, length := range lengths {
		all[n] = uint16(symbol)
		n += (int(length) + maxCodeLength) / (maxCodeLength + 1)
	}
	used := all[:n]

	for _, symbol := range used {
		counts[lengths[symbol]]++
	}
	var next [maxCodeLength + 1]uint16
	for length := range maxCodeLength {
		next[length+1] = next[length] + counts[length]
	}
	for _, symbol := range used {
		length := lengths[symbol]
		space[next[length]] = symbol
		next[length]++
	}
	return space[:n], counts
}

func isUsable(counts *[maxCodeLength + 1]uint16, total int) bool {
	filled := 0
	for length, count := range counts {
		filled += int(count) << (maxCodeLength - length)
	}
	return filled == 1<<maxCodeLength || total <= 1 && total == int(counts[1])
}
