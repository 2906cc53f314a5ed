// Package diskcopy reads the images of Disk Copy 4.2, which are mostly of floppies:
//
//	header | the disk | tags
//
// Tags are 12 more bytes for each sector, which only the Lisa made use of. Integers are
// big-endian.
//
//	 0  u8 length of the name, the name
//	64  u32 bytes of disk, u32 bytes of tags, u32 checksum of the disk, u32 of the tags
//	80  u8 kind of floppy, u8 its format, 01 00
package diskcopy

import (
	"encoding/binary"
	"fmt"
	"io"
	"log/slog"
	"math/bits"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

const (
	headerSize = 84
	tagSize    = 12
	// mostPadding allows for a transfer that filled up its last block.
	mostPadding = 8 << 10
)

var be = binary.BigEndian

// Format has a signature of only two bytes. So either the disk must start in a way that
// isDisk knows, or the header's lengths must add up to the length of the file.
func Format(isDisk func(head []byte) bool) format.Format {
	return format.Format{
		Name: "Disk Copy 4.2", Image: open, MatchFile: fitsFile,
		Match: func(head []byte) bool { return isHeader(head) && isDisk(head[headerSize:]) },
	}
}

func isHeader(h []byte) bool {
	const longestName = 63
	if !byteio.HasAt(h, headerSize-2, "\x01\x00") || h[0] > longestName {
		return false
	}
	disk, tags := sizes(h)
	return disk > 0 && disk%format.SectorSize == 0 && (tags == 0 || tags == disk/format.SectorSize*tagSize)
}

func sizes(h []byte) (disk, tags int64) { return int64(be.Uint32(h[64:])), int64(be.Uint32(h[68:])) }

func fitsFile(file *io.SectionReader) bool {
	// smallestFloppy keeps a small file that is mostly zeros from fitting by chance.
	const smallestFloppy = 400 << 10
	h, err := byteio.ReadRange(file, byteio.Range{Size: headerSize})
	if err != nil || !isHeader(h) {
		return false
	}
	disk, tags := sizes(h)
	padding := file.Size() - headerSize - disk - tags
	return disk >= smallestFloppy && padding >= 0 && padding <= mostPadding
}

func open(env *format.Env, in *format.Input, layer *format.Layer) (format.Disk, error) {
	file := in.Section()
	h, err := byteio.ReadRange(file, byteio.Range{Size: headerSize})
	if err != nil {
		return nil, err
	}
	size, tags := sizes(h)
	layer.Add(slog.Bool("tags", tags > 0))
	if there := file.Size() - headerSize; there < size {
		cut := fmt.Errorf("the disk image has %d of its %d bytes: %w", there, size, convert.ErrTruncated)
		if !env.Job.Rescuing() {
			return nil, cut
		}
		env.Job.LeaveOut(".", cut)
		return io.NewSectionReader(file, headerSize, there), nil
	}
	layer.Verifies("checksum of the disk")
	return &image{SectionReader: io.NewSectionReader(file, headerSize, size), job: env.Job, sum: be.Uint32(h[72:])}, nil
}

type image struct {
	*io.SectionReader
	job *convert.Job
	sum uint32
}

var _ format.PackedDisk = (*image)(nil)

// Expect does nothing, as there is nothing to decode ahead.
func (*image) Expect([]byteio.Range) {}

// Verify only warns. Emulators write to these images and leave the checksum as it was.
func (img *image) Verify() error {
	var sum uint32
	buf := make([]byte, 64<<10)
	for at := int64(0); at < img.Size(); at += int64(len(buf)) {
		piece := byteio.Clip(buf, img.Size()-at)
		if err := byteio.ReadFullAt(img, piece, at); err != nil {
			return err
		}
		for word := range slices.Chunk(piece, 2) {
			sum = bits.RotateLeft32(sum+uint32(be.Uint16(word)), -1)
		}
	}
	if sum != img.sum {
		img.job.Warn("the disk image does not match its checksum: it is damaged, or was written to after it was made")
	}
	return nil
}
