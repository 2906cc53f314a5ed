package whole

import (
	"bytes"

	"github.com/unapple/unapple/writers/internal/output"
)

// blockSize is the unit in which most file systems leave holes.
const blockSize = 4 << 10

var zeroBlock [blockSize]byte

// A sparseWriter fills a new file, and passes over each block of zeros. That leaves a hole,
// which reads as zeros and takes no room.
type sparseWriter struct {
	out    *output.File
	offset int64
}

func (w *sparseWriter) Write(p []byte) (int, error) {
	for done := 0; done < len(p); {
		size, isZero := leadingRun(p[done:])
		if !isZero {
			if _, err := w.out.Temp.WriteAt(p[done:done+size], w.offset); err != nil {
				return done, w.out.Explain(err)
			}
		}
		done += size
		w.offset += int64(size)
	}
	return len(p), nil
}

// leadingRun measures the blocks at the start of p that are all zeros, or that all are not.
func leadingRun(p []byte) (size int, isZero bool) {
	isZero = startsWithZeroBlock(p)
	for size < len(p) && startsWithZeroBlock(p[size:]) == isZero {
		size += blockSize
	}
	return min(size, len(p)), isZero
}

func startsWithZeroBlock(p []byte) bool { return bytes.HasPrefix(p, zeroBlock[:]) }
