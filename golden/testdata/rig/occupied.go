package rig

import "slices"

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
