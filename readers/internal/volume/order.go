package volume

import (
	"cmp"
	"slices"

	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// arrange puts the needed items first, so that the name which has a file's content is
// one that the filters keep.
//
// Those stay in the order of the tree, which tar needs in order to give directories
// their times and modes, unless their content is so scattered that an image's chunks
// could not be kept from one use to the next. They then go in the order of the disk.
func arrange(items []*item) {
	slices.SortStableFunc(items, func(a, b *item) int {
		switch {
		case a.needed == b.needed:
			return 0
		case a.needed:
			return -1
		}
		return 1
	})
	needed := items
	if i := slices.IndexFunc(items, func(it *item) bool { return !it.needed }); i >= 0 {
		needed = items[:i]
	}
	if isScattered(needed) {
		slices.SortStableFunc(needed, func(a, b *item) int { return cmp.Compare(a.offset, b.offset) })
	}
}

// isScattered reports whether, at some point, too many stretches of the disk have been
// begun by earlier files and are still to be finished by later ones.
func isScattered(items []*item) bool {
	const stretch, mostOpen = 1 << 20, 32
	type span struct{ first, last int }
	spans := map[int64]span{}
	met := repeats{}
	for i, it := range items {
		if it.offset == 0 || it.node.Is(inode.Directory) || met.isRepeat(it.node) {
			continue
		}
		s, begun := spans[it.offset/stretch]
		if !begun {
			s.first = i
		}
		s.last = i
		spans[it.offset/stretch] = s
	}
	changes := make([]int, len(items))
	for _, s := range spans {
		changes[s.first]++
		changes[s.last]--
	}
	open := 0
	for _, change := range changes {
		open += change
		if open > mostOpen {
			return true
		}
	}
	return false
}
