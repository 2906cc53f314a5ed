package deflate

import (
	"encoding/binary"
	"slices"
)

// A bitWriter appends bits to out, filling each byte from its lowest bit.
type bitWriter struct {
	out     []byte
	pending uint64 // the bits that do not fill a byte yet
	count   uint   // how many those are
}

func (w *bitWriter) write(value uint64, width uint) {
	w.pending |= value << w.count
	for w.count += width; w.count >= 8; w.count -= 8 {
		w.out = append(w.out, byte(w.pending))
		w.pending >>= 8
	}
}

func (w *bitWriter) writeCode(c code) { w.write(c.value(), c.width()) }

// align fills the last byte with zeros.
func (w *bitWriter) align() { w.write(0, -w.count%8) }

// tokenCodes are the codes of one block, laid out for writeTokens.
type tokenCodes struct {
	// head has a literal's code, or a length's code and its extra bits.
	head [heads]code
	// distance has a symbol's code, and its width without and with the extra bits.
	distance [noDistance + 1]struct {
		value            uint16
		width, withExtra uint8
	}
}

// writeTokens writes tokens that take no more than size bits in all. A token takes at
// most 48, so each is added to one word, which is stored whether it is full or not.
func (w *bitWriter) writeTokens(tokens []token, codes *tokenCodes, size int) {
	at := len(w.out)
	out := slices.Grow(w.out, size/8+16)
	out = out[:cap(out)]
	pending, count := w.pending, w.count
	for _, t := range tokens {
		head := codes.head[t.head()]
		pending |= head.value() << (count & 63)
		count += head.width()

		distance := &codes.distance[t.distanceSymbol()]
		pending |= (uint64(distance.value) | uint64(t.distanceExtra())<<(distance.width&63)) << (count & 63)
		count += uint(distance.withExtra)

		binary.LittleEndian.PutUint64(out[at:at+8], pending)
		at += int(count / 8)
		pending >>= count & 56
		count %= 8
	}
	w.out, w.pending, w.count = out[:at], pending, count
}
