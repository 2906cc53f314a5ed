package lzma2

import (
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/writers/internal/repeat"
)

// A finder looks for earlier bytes that are the same as those at a position.
type finder struct {
	src    []byte
	chains []chain
	linked int // the positions before this one are in the chains
	found  []match
}

func newFinder(src []byte, searches []search) finder {
	f := finder{src: src}
	for _, s := range searches {
		f.chains = append(f.chains, newChain(s, len(src)))
	}
	return f
}

func (f *finder) recycle() {
	for _, c := range f.chains {
		parallel.Recycle(c.last)
		parallel.Recycle(c.links)
	}
}

// matches returns some at pos, each longer than the one before, and the first longer
// than longest. They are valid until the next call.
func (f *finder) matches(pos, longest int) []match {
	src, found := f.src, f.found[:0]
	if pos >= len(src)-margin {
		return nil
	}
	if pos >= f.linked {
		f.link(min(pos+stride, len(src)-margin))
	}
	limit := min(maxMatch, len(src)-pos)
	for i := range f.chains {
		c := &f.chains[i]
		oldest := max(f.linked-c.reach, 1) // of the positions that have a link
		for tries, there := c.tries, pos; tries > 0 && there >= oldest && longest < limit; tries-- {
			there = c.links.get(there & (c.reach - 1))
			// Most fail where the longest so far ends.
			if src[there+longest] != src[pos+longest] {
				continue
			}
			if length := repeat.Length(src, pos, pos-there, maxMatch); length > longest {
				found = append(found, match{length, pos - there})
				longest = length
			}
		}
		if longest >= c.key && i+1 < len(f.chains) && f.chains[i+1].key < c.key {
			break // a shorter key would find no longer match
		}
	}
	f.found = found
	return found
}

func (f *finder) link(end int) {
	for i := range f.chains {
		f.chains[i].link(f.src, f.linked, end)
	}
	f.linked = end
}
