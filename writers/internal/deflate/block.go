package deflate

import (
	"encoding/binary"
	"math"
)

// The kinds of block.
const (
	storedBlock  = 0
	fixedBlock   = 1
	dynamicBlock = 2
)

// blockWidths are the widths of the two codes of a block.
type blockWidths struct {
	// The fixed code has two symbols that are never used, but that move the others.
	main     [mainSymbols + 2]uint8
	distance [distanceSymbols]uint8
}

// fixedWidths are those that the format gives, for a block too small to pay for its own.
var fixedWidths = func() (w blockWidths) {
	for symbol := range w.main {
		switch {
		case symbol < 144 || symbol >= 280:
			w.main[symbol] = 8
		case symbol < 256:
			w.main[symbol] = 9
		default:
			w.main[symbol] = 7
		}
	}
	for symbol := range w.distance {
		w.distance[symbol] = 5
	}
	return w
}()

// size returns the bits that the tokens of h take with these widths.
func (w *blockWidths) size(h *histogram) int {
	return weigh(h.main[:], w.main[:]) + weigh(h.distance[:], w.distance[:]) + h.extraBits
}

// writeBlock writes plain, which tokens stand for and h counts, as the smallest kind of block.
func (w *bitWriter) writeBlock(plain []byte, tokens []token, h *histogram, last bool) {
	h.main[endOfBlock] = 1
	var own blockWidths
	chooseWidths(own.main[:], h.main[:], maxCodeWidth)
	chooseWidths(own.distance[:], h.distance[:], maxCodeWidth)
	var table widthTable
	table.describe(&own)

	dynamicSize := table.size() + own.size(h)
	fixedSize := fixedWidths.size(h)
	storedSize := 8 * (len(plain) + 5*(len(plain)/maxStored+1))
	switch min(dynamicSize, fixedSize, storedSize) {
	case storedSize:
		w.writeStored(plain, last)
	case fixedSize:
		w.beginBlock(fixedBlock, last)
		w.writeCoded(tokens, &fixedWidths, fixedSize)
	default:
		w.beginBlock(dynamicBlock, last)
		table.writeTo(w)
		w.writeCoded(tokens, &own, dynamicSize)
	}
}

func (w *bitWriter) beginBlock(kind uint64, last bool) {
	if last {
		w.write(1, 1)
	} else {
		w.write(0, 1)
	}
	w.write(kind, 2)
}

// maxStored is the most that one stored block holds.
const maxStored = math.MaxUint16

// writeStored writes plain as it is, in at least one block.
func (w *bitWriter) writeStored(plain []byte, last bool) {
	for more := true; more; {
		n := min(len(plain), maxStored)
		more = n < len(plain)
		w.beginBlock(storedBlock, last && !more)
		w.align()
		w.out = binary.LittleEndian.AppendUint16(w.out, uint16(n))
		w.out = binary.LittleEndian.AppendUint16(w.out, ^uint16(n))
		w.out = append(w.out, plain[:n]...)
		plain = plain[n:]
	}
}

// writeCoded writes tokens and the end of their block, which take no more than size bits.
func (w *bitWriter) writeCoded(tokens []token, widths *blockWidths, size int) {
	var main [len(widths.main)]code
	var distance [len(widths.distance)]code
	assignCodes(main[:], widths.main[:])
	assignCodes(distance[:], widths.distance[:])

	var codes tokenCodes
	copy(codes.head[:], main[:256])
	for i, length := range &lengthCodes {
		c := main[length.symbol]
		codes.head[256+i] = newCode(uint32(c.value())|uint32(length.extra)<<c.width(), uint8(c.width())+length.width)
	}
	for symbol, c := range &distance {
		d := &codes.distance[symbol]
		d.value = uint16(c.value())
		d.width = uint8(c.width())
		d.withExtra = d.width + uint8(distanceWidth(symbol))
	}
	w.writeTokens(tokens, &codes, size)
	w.writeCode(main[endOfBlock])
}
