package deflate

import (
	"encoding/binary"
	"math/bits"

	"github.com/unapple/unapple/writers/internal/repeat"
)

const (
	// Earlier bytes are looked up by a hash of shortKey bytes, and by one of longKey bytes.
	// The first finds that there is a match at all. The second finds the long ones without
	// passing through all the short ones.
	shortKey = 4
	longKey  = 7
	// margin is how many bytes are read to hash a position.
	margin = 8

	maxHashBits = 16
)

// A place is the low 16 bits of a position, which is enough to tell a distance within
// the window. An older place may pass for a recent one, so the bytes are always compared.
type place = uint16

// A chain gives, for each place, the last one before it that had the same hash.
type chain [1 << 16]place

// A matcher finds earlier bytes that are the same as those at a position.
type matcher struct {
	src    []byte
	linked int // the positions before this one are in the chains

	hashMask            uint64
	lastShort, lastLong [1 << maxHashBits]place // by hash
	short, long         chain
}

// reset starts on src. A small one uses, and so clears, only a part of the tables.
func (m *matcher) reset(src []byte) {
	size := 1 << min(bits.Len(uint(len(src)))+2, maxHashBits)
	m.src, m.linked, m.hashMask = src, 0, uint64(size-1)
	clear(m.lastShort[:size])
	clear(m.lastLong[:size])
}

func load32(p []byte, i int) uint32 { return binary.LittleEndian.Uint32(p[i : i+4]) }

// link adds the positions before end to the chains. Doing this ahead of the search, in a
// loop that has nothing to decide, is faster than doing it match by match. To be more than
// a window ahead would overwrite links that are still needed.
func (m *matcher) link(end int) {
	// Shifting the multiplier drops the bytes after the key from the product.
	const multiplier = 0x9e3779b185ebca87
	const shortMultiplier = multiplier << (64 - 8*shortKey) % (1 << 64)
	const longMultiplier = multiplier << (64 - 8*longKey) % (1 << 64)

	src, mask := m.src, m.hashMask
	for pos := m.linked; pos < end; pos++ {
		word := repeat.Word(src, pos)
		short := uint16(word * shortMultiplier >> 48 & mask)
		long := uint16(word * longMultiplier >> 48 & mask)
		here := place(pos)
		m.short[here], m.lastShort[short] = m.lastShort[short], here
		m.long[here], m.lastLong[long] = m.lastLong[long], here
	}
	m.linked = max(m.linked, end)
}

// nearest returns the distance to the last position before pos, which is not the first,
// that had the same short hash. If that has left the window, it returns some other
// distance within it: comparing those bytes costs less than a branch that is hard to predict.
func (m *matcher) nearest(pos int) int {
	return int(place(pos)-m.short[place(pos)]-1)&(Window-1) + 1
}

// longer follows c from pos for some tries. It returns the longest match that is longer
// than best, or else best, whose length is at least 4.
func (m *matcher) longer(c *chain, pos int, best match, tries int) match {
	src := m.src
	limit := min(maxMatch, len(src)-pos)
	there := place(pos)
	for previous := 0; tries > 0 && best.length < limit; tries-- {
		there = c[there]
		distance := int(place(pos) - there)
		if distance <= previous || distance > Window {
			break
		}
		previous = distance
		// Most fail where the best so far ends.
		if tail := pos + best.length - 3; load32(src, tail) != load32(src, tail-distance) {
			continue
		}
		if length := repeat.Length(src, pos, distance, maxMatch); length > best.length {
			best = match{length, distance}
		}
	}
	return best
}
