// Package repeat measures how far bytes repeat earlier ones, for the encoders.
package repeat

import (
	"encoding/binary"
	"math/bits"
)

// Word returns the eight bytes at i, with the first as the lowest.
func Word(p []byte, i int) uint64 { return binary.LittleEndian.Uint64(p[i : i+8]) }

// Length returns how many bytes from pos on are the same as those at a distance before, up to most.
func Length(src []byte, pos, distance, most int) int {
	end := min(pos+most, len(src))
	i := pos
	for ; i+8 <= end; i += 8 {
		if differ := Word(src, i) ^ Word(src, i-distance); differ != 0 {
			return i - pos + bits.TrailingZeros64(differ)>>3
		}
	}
	for i < end && src[i] == src[i-distance] {
		i++
	}
	return i - pos
}
