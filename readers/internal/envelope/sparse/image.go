// Package sparse reads the two kinds of disk image that grow as they are written.
// Both cut the disk into bands, and store only those that have been used.
//
// A sparse image is one file, whose bands are in the order of their first use. It
// has a header of 4,096 bytes before each thousand or so. Integers are big-endian.
//
//	first header     0 "sprs", 8 u32 sectors in a band, 16 u32 sectors in the disk,
//	                 20 u64 offset of the next header, 28 u64 sectors in the disk, 64 slots
//	further header   0 "sprs", 12 u64 offset of the next header, 56 slots
//
// Slot i is a u32: 1 + the place on the disk of the i-th band after the header, or 0.
//
// A sparse bundle is a folder with a file for each band; see [Bundle].
package sparse

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log/slog"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

// Image is a sparse image.
var Image = format.Format{Name: "sparse image", Match: byteio.Magic(magic + "\x00\x00\x00"), Image: openImage}

const (
	magic      = "sprs"
	headerSize = 4096
	// largestDisk keeps offsets from overflowing.
	largestDisk = 1 << 60
)

var be = binary.BigEndian

type image struct {
	file           *io.SectionReader
	size, bandSize int64
	bands          map[int64]int64 // from a band's number to its offset in the file
	end            int64           // of the last band
}

func openImage(env *format.Env, in *format.Input, layer *format.Layer) (format.Disk, error) {
	img := &image{file: in.Section(), bands: map[int64]int64{}}
	if err := img.readHeaders(); err != nil {
		return nil, fmt.Errorf("the sparse image's header: %w", err)
	}
	layer.Add(slog.Int64("band_size", img.bandSize), slog.Int("bands", len(img.bands)))
	if img.end > img.file.Size() {
		env.Job.Warn(fmt.Sprintf("the sparse image is cut short: it has %d of its %d bytes", img.file.Size(), img.end))
	}
	return img, nil
}

func (img *image) readHeaders() error {
	b, err := byteio.ReadRange(img.file, byteio.Range{Size: headerSize})
	if err != nil {
		return err
	}
	sectors := be.Uint64(b[28:])
	if sectors == 0 {
		sectors = uint64(be.Uint32(b[16:]))
	}
	img.bandSize = int64(be.Uint32(b[8:])) * format.SectorSize
	if img.bandSize == 0 || sectors > largestDisk/format.SectorSize {
		return errors.New("its sizes are not valid")
	}
	img.size = int64(sectors) * format.SectorSize

	at := int64(0)
	next := int64(be.Uint64(b[20:]))
	slots := b[64:]
	for {
		if err := img.addBands(at+headerSize, slots); err != nil {
			return err
		}
		if next == 0 {
			return nil
		}
		if next < at+headerSize {
			return errors.New("the chain of headers goes backwards")
		}
		at = next
		b, err = byteio.ReadRange(img.file, byteio.Range{Offset: at, Size: headerSize})
		if err != nil {
			return err
		}
		if !byteio.HasAt(b, 0, magic) {
			return fmt.Errorf("there is no further header at offset %d", at)
		}
		next, slots = int64(be.Uint64(b[12:])), b[56:]
	}
}

func (img *image) addBands(offset int64, slots []byte) error {
	const bandCost = 32
	for ; len(slots) > 0; slots = slots[4:] {
		band := int64(be.Uint32(slots)) - 1
		if band > (img.size-1)/img.bandSize {
			return fmt.Errorf("band %d lies outside the disk", band)
		}
		if _, repeated := img.bands[band]; repeated {
			return fmt.Errorf("band %d is stored twice", band)
		}
		if band >= 0 {
			img.bands[band] = offset
			img.end = offset + min(img.bandSize, img.size-band*img.bandSize)
		}
		offset += img.bandSize
	}
	return limit.TableSize.Check(int64(len(img.bands)) * bandCost)
}

func (img *image) Size() int64 { return img.size }

func (img *image) ReadAt(p []byte, offset int64) (int, error) {
	return byteio.ReadPieces(p, offset, img.size, img.readPiece)
}

func (img *image) readPiece(p []byte, offset int64) (int, error) {
	within := offset % img.bandSize
	p = byteio.Clip(p, img.bandSize-within)
	start, stored := img.bands[offset/img.bandSize]
	if !stored {
		clear(p)
		return len(p), nil
	}
	return len(p), byteio.ReadFullAt(img.file, p, start+within)
}
