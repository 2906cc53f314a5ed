package rig

import (
	"slices"

	"github.com/unapple/unapple/golden/testdata/build"
)

// Occupied returns the Subject.Offsets of a volume that is mostly zeros: from the first
// on, those of its other bytes, those just before them, and a few in between.
func Occupied(data []byte, first int) (offsets []int) {
	for n := first; n < len(data); n++ {
		if slices.Max(data[n:min(n+3, len(data))]) > 0 || n%256 == 0 {
			offsets = append(offsets, n)
		}
	}
	return offsets
}

// Without returns a tree less the entries that have the paths.
func Without(tree build.Tree, paths ...string) build.Tree {
	return slices.DeleteFunc(slices.Clone(tree), func(f build.File) bool { return slices.Contains(paths, f.Path) })
}
