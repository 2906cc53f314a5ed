package format

import (
	"io"

	"github.com/unapple/unapple/readers/internal/byteio"
)

// SectorSize is the unit in which images and partition maps count.
const SectorSize = 512

// A Disk is what an image holds. It may be read from many goroutines at once.
type Disk interface{ byteio.Sized }

// A PackedDisk is decoded in chunks, and has checksums that each cover many of them.
type PackedDisk interface {
	Disk

	// Expect announces the reads to come, in their likely order, so that chunks can
	// be decoded ahead and kept until they have been used. It is called at most once.
	Expect(ranges []byteio.Range)
	// Verify checks the checksums, decoding the chunks that have not been read. From
	// then on, a read fails if it touches a chunk that the outcome leaves in doubt.
	Verify() error
}

// A GappedDisk is stored in many files, and reads as zeros where it has none. Free space
// is stored like that, so a file that has been lost leaves no other trace.
type GappedDisk interface {
	Disk

	// Gap names a file that would hold a part of r and is absent or ends before it. If all
	// of r is stored, it returns "".
	Gap(r byteio.Range) string
}

// A RangeError is damage that lies within a known range of a disk.
type RangeError struct {
	byteio.Range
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
