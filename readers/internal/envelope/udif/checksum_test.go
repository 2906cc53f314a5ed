package udif

import (
	"hash/crc32"
	"testing"

	"pgregory.net/rapid"
)

func TestJoinedCRC(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var whole []byte
		var joined joinedCRC
		for range rapid.IntRange(0, 4).Draw(t, "rounds") {
			piece := rapid.SliceOf(rapid.Byte()).Draw(t, "piece")
			zeros := rapid.IntRange(0, 70_000).Draw(t, "zeros")
			joined.add(crc32.ChecksumIEEE(piece), int64(len(piece)))
			joined.addZeros(int64(zeros))
			whole = append(append(whole, piece...), make([]byte, zeros)...)
		}
		if want := crc32.ChecksumIEEE(whole); uint32(joined) != want {
			t.Fatalf("got %08x, want %08x", joined, want)
		}
	})
}
