package format

import (
	"errors"
	"fmt"
	"io"
)

// SectorSize is the unit in which images and partition maps count.
const SectorSize = 512

// A Disk is what an image holds. It may be read from many goroutines at once.
type Disk interface {
	io.ReaderAt
	Size() int64
}

// A PackedDisk is decoded in chunks, and has checksums that each cover many of them.
type PackedDisk interface {
	Disk

	// Expect announces the reads to come, in their likely order, so that chunks can
	// be decoded ahead and kept until they have been used. It is called at most once.
	Expect(ranges []Range)
	// Verify checks the checksums, decoding the chunks that have not been read. From
	// then on, a read fails if it touches a chunk that the outcome leaves in doubt.
	Verify() error
}

// A Range is a run of a disk's bytes.
type Range struct{ Offset, Size int64 }

// Overlaps reports whether the two have a byte in common.
func (r Range) Overlaps(other Range) bool {
	return r.Offset-other.Offset < other.Size && other.Offset-r.Offset < r.Size
}

// A RangeError is damage that lies within a known range of a disk.
type RangeError struct {
	Range
	Err error
}

func (e *RangeError) Error() string { return e.Err.Error() }
func (e *RangeError) Unwrap() error { return e.Err }

// NewDisk returns an input that holds a disk.
func NewDisk(disk Disk) *Input {
	in := NewSection(io.NewSectionReader(disk, 0, disk.Size()))
	in.disk = disk
	return in
}

// Disk returns the disk given to NewDisk, or nil for any other input.
func (in *Input) Disk() Disk { return in.disk }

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
func ReadRange(disk Disk, r Range) ([]byte, error) {
	if !r.Within(disk.Size()) {
		return nil, Cut(io.EOF)
	}
	p := make([]byte, r.Size)
	return p, ReadFullAt(disk, p, r.Offset)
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
