package bzip2

import (
	"encoding/binary"
	"errors"
)

const (
	maxSymbols = 258
	maxLength  = 20
	tableBits  = 10
	// perLoad symbols from the table fit in the bits of one load.
	perLoad = 5
)

var errCode = errors.New("a block has bits that are no Huffman code")

// A code is a canonical Huffman code: shorter words come first, and words of one length
// are in the order of their symbols.
type code struct {
	// table has symbol<<6 | length for the next bits, or 0 if the word is longer or the end.
	table [1 << tableBits]uint16
	// For each length, limit is the first word that is longer, padded to maxLength bits,
	// and base turns a word into an index of sorted.
	limit, base [maxLength + 1]uint32
	sorted      [maxSymbols]uint16
	end         uint16 // the symbol that ends a block
}

// build leaves the code empty unless the lengths give each string of bits exactly one
// word. As in lbzip2, that is an error only if the code is used.
func (c *code) build(lengths []byte) {
	var counts, next [maxLength + 1]uint32
	for _, length := range lengths {
		counts[length]++
	}
	var word, index uint32
	for length := 1; length <= maxLength; length++ {
		word <<= 1
		next[length] = word
		c.base[length] = index - word
		word += counts[length]
		index += counts[length]
		c.limit[length] = word << (maxLength - length)
	}
	clear(c.table[:])
	if word != 1<<maxLength {
		clear(c.limit[:])
		return
	}
	c.end = uint16(len(lengths) - 1)
	for symbol, length := range lengths {
		word := next[length]
		next[length]++
		c.sorted[word+c.base[length]] = uint16(symbol)
		if length <= tableBits && uint16(symbol) != c.end {
			spare := tableBits - length
			entries := c.table[word<<spare:][:1<<spare]
			for i := range entries {
				entries[i] = uint16(symbol)<<6 | uint16(length)
			}
		}
	}
}

// A group is the symbols of one selector, a u16 each.
type group [2 * groupSize]byte

func (g *group) set(n int, symbol uint16) { binary.LittleEndian.PutUint16(g[2*n:], symbol) }

// readGroup fills g and returns groupSize, or less at the end of the block.
func (c *code) readGroup(in *bitReader, g *group) (int, error) {
	pos := in.pos
	for n := 0; n < groupSize; {
		next := in.peekAt(pos)
		for stop := min(n+perLoad, groupSize); n < stop; n++ {
			entry := c.table[next>>(64-tableBits)]
			if entry == 0 {
				symbol, length := c.search(in.peekAt(pos))
				if length == 0 {
					in.pos = pos + maxLength
					return n, errCode
				}
				pos += length
				if symbol == c.end {
					in.pos = pos
					return n, nil
				}
				g.set(n, symbol)
				next = in.peekAt(pos)
				continue
			}
			next <<= entry & 63
			pos += uint(entry & 63)
			g.set(n, entry>>6)
		}
	}
	in.pos = pos
	return groupSize, nil
}

// search finds the word at the top of next without the table. Its length is 0 if there is none.
func (c *code) search(next uint64) (symbol uint16, length uint) {
	padded := uint32(next >> (64 - maxLength))
	for length = 1; length <= maxLength; length++ {
		if padded < c.limit[length] {
			return c.sorted[padded>>(maxLength-length)+c.base[length]], length
		}
	}
	return 0, 0
}
