package bzip2

import "encoding/binary"

// Symbols 0 and 1 are the digits 1 and 2 of a number in base two, lowest first, which
// counts repeats of the byte at the front of a list. Any other symbol, less one, is a
// place in that list: the byte there comes next, and moves to the front.
//
// The two kinds alternate at random, so a branch between them would be costly. A digit is
// treated as a move from place 0 that yields several bytes.

// near is how many places of the list are kept in two words, where they move without a branch.
const near = 16

// A move is what a symbol does. Its masks cover the bytes of the two words that change.
type move struct {
	low, high uint64
	count     uint32 // of bytes, before the digit's weight
	isDigit   uint32 // all ones, or zero
	shift     uint32 // of the byte within its word
}

var moves = func() (all [near + 2]move) {
	for symbol := range all {
		place := max(symbol-1, 0)
		all[symbol] = move{
			low:   1<<(8*min(place+1, 8)) - 1,
			high:  1<<(8*max(place+1-8, 0)) - 1,
			count: 1,
			shift: uint32(8 * (place % 8)),
		}
	}
	all[0].isDigit = 1<<32 - 1
	all[1].isDigit = 1<<32 - 1
	all[1].count = 2
	return all
}()

// undoMoveToFront puts the bytes that the symbols stand for in out, and counts each value.
func (b *block) undoMoveToFront(out []byte, counts *[256]uint32) (int, error) {
	le := binary.LittleEndian
	list := &b.values
	low, high := le.Uint64(list[:]), le.Uint64(list[8:])
	out = out[:b.maxSize+16]
	size := 0
	weight := uint32(0) // log2 of that of the next digit
	for rest := b.symbols; len(rest) >= 2; rest = rest[2:] {
		symbol := le.Uint16(rest)
		var value uint64
		count := 1
		if symbol <= near {
			m := &moves[symbol]
			word := low
			if symbol > 8 {
				word = high
			}
			value = word >> (m.shift & 63) & 0xff
			high ^= (high ^ (high<<8 | low>>56)) & m.high
			low ^= (low ^ (low<<8 | value)) & m.low
			count = int(m.count << (weight & m.isDigit & 31))
			weight = (weight + 1) & m.isDigit
		} else {
			place := int(byte(symbol - 1))
			value = uint64(list[place])
			copy(list[near+1:place+1], list[near:place])
			list[near] = byte(high >> 56)
			high = high<<8 | low>>56
			low = low<<8 | value
			weight = 0
		}
		if size+count > len(out)-16 {
			return 0, errTooLong
		}
		counts[byte(value)] += uint32(count)
		eight := value * 0x0101_0101_0101_0101
		wide := (*[16]byte)(out[size:])
		le.PutUint64(wide[:], eight)
		le.PutUint64(wide[8:], eight)
		for at := 16; at < count; at += 8 {
			le.PutUint64(out[size+at:], eight)
		}
		size += count
	}
	return size, nil
}
