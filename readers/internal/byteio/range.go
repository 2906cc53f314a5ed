package byteio

import (
	"errors"
	"fmt"
	"io"
)

// Sized is bytes with random access and a known end, such as a disk or an io.SectionReader.
type Sized interface {
	io.ReaderAt
	Size() int64
}

// A Range is a run of bytes in a file or on a disk.
type Range struct{ Offset, Size int64 }

// Overlaps reports whether the two have a byte in common.
func (r Range) Overlaps(other Range) bool {
	return r.Offset-other.Offset < other.Size && other.Offset-r.Offset < r.Size
}

// ReadFullAt fills p from r, for which an early end is convert.ErrTruncated.
func ReadFullAt(r io.ReaderAt, p []byte, offset int64) error {
	if offset < 0 {
		return fmt.Errorf("the offset %d is out of range", uint64(offset))
	}
	n, err := r.ReadAt(p, offset)
	if n == len(p) && (err == nil || err == io.EOF) {
		return nil
	}
	return Cut(err)
}

// ReadRange returns the bytes of a range, which it first checks to be there.
func ReadRange(file Sized, r Range) ([]byte, error) {
	if !r.Within(file.Size()) {
		return nil, Cut(io.EOF)
	}
	p := make([]byte, r.Size)
	return p, ReadFullAt(file, p, r.Offset)
}

// Within reports whether r lies in the first size bytes.
func (r Range) Within(size int64) bool {
	return r.Offset >= 0 && r.Size >= 0 && r.Offset <= size && r.Size <= size-r.Offset
}

// ReadPieces implements io.ReaderAt for size bytes that are stored in pieces. piece
// fills the start of p, as far as one piece goes, and returns how much that was.
func ReadPieces(p []byte, offset, size int64, piece func(p []byte, offset int64) (int, error)) (int, error) {
	if offset < 0 {
		return 0, errors.New("negative offset")
	}
	there := p[:min(int64(len(p)), max(size-offset, 0))]
	done := 0
	for done < len(there) {
		n, err := piece(there[done:], offset+int64(done))
		if err != nil {
			return done, err
		}
		done += n
	}
	if done < len(p) {
		return done, io.EOF
	}
	return done, nil
}

// Clip returns p, or its first n bytes if it has more.
func Clip(p []byte, n int64) []byte { return p[:min(int64(len(p)), n)] }

// A Section is an io.SectionReader for those who expect to close what they open.
type Section struct{ *io.SectionReader }

// Close does nothing.
func (Section) Close() error { return nil }
