package udif

import (
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
)

// FuzzTables requires of any layout that its chunks are in order, in the disk and in the file.
func FuzzTables(f *testing.F) {
	const fileSize = 1 << 22
	data := build.UDIF([]byte(build.Prose(3000)+build.Noise(1, 2000)), build.UDIFOptions{Sectors: 2, ResourceFork: true, FreeSectors: 5, Licence: true})
	f.Add(data[be.Uint64(data[len(data)-trailerSize+40:]):])
	f.Fuzz(func(t *testing.T, fork []byte) {
		found, err := parseResourceFork(fork)
		if err != nil {
			return
		}
		l, err := parseTables(found.tables, 0, fileSize)
		if err != nil {
			return
		}
		var reached int64
		for _, c := range l.chunks {
			if c.Offset < reached || c.Size <= 0 || !c.Within(l.size) || !c.packed.Within(fileSize) {
				t.Fatalf("a chunk is at %v, from %v", c.Range, c.packed)
			}
			reached = c.end()
		}
	})
}
