package split

import (
	"io"
	"slices"
)

// Join returns the bytes of the parts, one after another.
func Join(parts []*io.SectionReader) *io.SectionReader {
	j := &joined{parts: parts, starts: Starts(parts)}
	return io.NewSectionReader(j, 0, j.starts[len(parts)])
}

// Starts returns where each part starts once they are joined, and last where they end.
func Starts(parts []*io.SectionReader) []int64 {
	starts := make([]int64, len(parts)+1)
	for i, part := range parts {
		starts[i+1] = starts[i] + part.Size()
	}
	return starts
}

type joined struct {
	parts  []*io.SectionReader
	starts []int64
}

// ReadAt is kept within the parts by the SectionReader around it.
func (j *joined) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		at := offset + int64(n)
		next, _ := slices.BinarySearch(j.starts, at+1)
		want := p[n:][:min(int64(len(p)-n), j.starts[next]-at)]
		got, err := j.parts[next-1].ReadAt(want, at-j.starts[next-1])
		n += got
		if got < len(want) {
			return n, err
		}
	}
	return n, nil
}
