// Package lzma2 packs LZMA2 data, which is what a block of an xz file holds.
//
// The data is a row of chunks, and then a zero byte. Sizes are big-endian, less one.
//
//	stored chunk   1 if it is the first, or else 2; a size of 16 bits; the bytes
//	packed chunk   a set bit; 2 bits for what to reset; the plain size in 21 bits;
//	               the packed size in 16; after a reset, the properties; the packets
//
// A packet is a literal byte, or a match that repeats 2 to 273 earlier bytes. A match
// gives its distance, or names one of the last four. Every bit of a packet goes through a
// range coder, with a probability that has adapted to the earlier bits in the same context.
//
// Packing goes through the files in this order:
//
//	levels.go       says how hard to try
//	finder.go       finds earlier bytes that are the same, in hash chains (chain.go)
//	greedy.go       chooses among them quickly, or
//	plan.go         chooses the cheapest way through them (prices.go)
//	packets.go      turns the choices into bits with contexts (history.go)
//	rangecoder.go   turns those into bytes
package lzma2

import "encoding/binary"

const (
	maxChunkPlain  = 2 << 20
	maxChunkPacked = 64 << 10
	// packetRoom is more than a literal and a match can take, with the range coder's last bytes.
	packetRoom = 64
)

// The first byte of a chunk.
const (
	endOfData   = 0x00
	firstStored = 0x01
	laterStored = 0x02

	packed         = 0x80
	packedNewModel = 0xc0 // resets what has been learnt, but matches may still reach back
	firstPacked    = 0xe0
)

// An encoder packs one block.
type encoder struct {
	packetWriter
	finder
	enough  int      // as in Level
	planner *planner // nil if the level does not plan
}

// Append appends src, which is no larger than l.Block, to dst. Between chunks it
// asks stopped, and gives up with any error that it returns.
func (l Level) Append(dst, src []byte, stopped func() error) ([]byte, error) {
	e := &encoder{finder: newFinder(src, l.searches), enough: l.enough}
	defer e.recycle()
	if l.plans {
		e.planner = new(planner)
	}
	kind := byte(firstPacked)
	for pos := 0; pos < len(src); {
		if err := stopped(); err != nil {
			return nil, err
		}
		withChunk, end := e.appendPacked(dst, kind, pos)
		if len(withChunk)-len(dst) < end-pos {
			dst, kind = withChunk, packed
		} else {
			// The decoder does not see these packets, and so does not learn from them.
			dst, kind = appendStored(dst, src[pos:end], pos == 0), packedNewModel
		}
		pos = end
	}
	return append(dst, endOfData), nil
}

// appendPacked appends a chunk that starts at pos, and also returns where in src it ends.
func (e *encoder) appendPacked(dst []byte, kind byte, pos int) ([]byte, int) {
	header := len(dst)
	dst = append(dst, kind, 0, 0, 0, 0)
	if kind != packed {
		dst = append(dst, properties)
		e.forget()
	}
	body := len(dst)
	e.start(dst)
	writePackets := e.writeGreedily
	if e.planner != nil {
		writePackets = e.writePlanned
	}
	end := writePackets(pos, min(pos+maxChunkPlain-maxMatch, len(e.src)), body+maxChunkPacked-packetRoom)
	dst = e.finish()

	dst[header] |= byte((end - pos - 1) >> 16)
	binary.BigEndian.PutUint16(dst[header+1:], uint16(end-pos-1))
	binary.BigEndian.PutUint16(dst[header+3:], uint16(len(dst)-body-1))
	return dst, end
}

// appendStored takes no more than a packed chunk can be long, which fits its 16 bits.
func appendStored(dst, plain []byte, first bool) []byte {
	kind := byte(laterStored)
	if first {
		kind = firstStored
	}
	dst = append(dst, kind)
	dst = binary.BigEndian.AppendUint16(dst, uint16(len(plain)-1))
	return append(dst, plain...)
}
