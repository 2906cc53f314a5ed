package lzma2

import (
	"encoding/binary"
	"math/bits"

	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/writers/internal/repeat"
)

const (
	// stride is how far the chains are linked ahead of the search. In a loop that has
	// nothing to decide, the processor can wait for many places in memory at once.
	stride = 4 << 10
	// margin is how many bytes are read to hash a position, at most.
	margin = 16
)

// A search is one way to look for matches.
type search struct {
	// key is how many bytes are hashed: up to 8, or 16.
	key      int
	hashBits int
	// tries is how many earlier positions with the same hash are compared.
	tries int
	// reach is how many positions keep their link, a power of two. One try needs only a stride.
	reach int
}

// A chain gives, for a position, the last one before it that had the same hash.
type chain struct {
	search
	last  table // by hash
	links table // by position, modulo reach
}

// A table holds positions, in a buffer that is used again for the next block.
type table []byte

func (t table) get(i int) int  { return int(binary.LittleEndian.Uint32(t[4*i : 4*i+4])) }
func (t table) set(i, pos int) { binary.LittleEndian.PutUint32(t[4*i:4*i+4], uint32(pos)) }

// newChain returns one for size bytes. A hash that has not been seen leads to position 0.
func newChain(s search, size int) chain {
	sizeBits := bits.Len(uint(size))
	s.hashBits = min(s.hashBits, sizeBits)
	s.reach = min(s.reach, 1<<sizeBits)
	c := chain{search: s, last: parallel.Buffer(4 << s.hashBits), links: parallel.Buffer(4 * s.reach)}
	clear(c.last)
	return c
}

// link adds the positions from start to end.
func (c *chain) link(src []byte, start, end int) {
	const multiplier = 0x9e3779b185ebca87
	// Shifting the multiplier drops the bytes after a short key from the product.
	first := uint64(multiplier) << (64 - 8*min(c.key, 8))
	twoWords := c.key > 8
	drop := (64 - c.hashBits) & 63
	last, links, mask := c.last, c.links, c.reach-1
	for pos := start; pos < end; pos++ {
		hash := repeat.Word(src, pos) * first
		if twoWords {
			hash = (bits.RotateLeft64(hash, 29) ^ repeat.Word(src, pos+8)) * multiplier
		}
		slot := int(hash >> drop)
		links.set(pos&mask, last.get(slot))
		last.set(slot, pos)
	}
}
