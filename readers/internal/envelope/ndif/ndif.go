// Package ndif reads the images of Disk Copy 6 (.img and .smi). The data fork is only
// chunks. Their table is the resource "bcem", whose integers are big-endian:
//
//	  0  u16 version
//	 68  u32 sectors, u32, u32 base for the rows' offsets, u32 CRC of the disk or 0,
//	     u32 whether the image is in several parts
//	124  u32 rows, and for each a u24 first sector, u8 type, u32 offset and u32 length
//
// A row reaches to the first sector of the next.
package ndif

import (
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/resfork"
)

// Format is a file whose resource fork has a table.
var Format = format.Format{Name: "NDIF", MatchInput: hasTable, Image: open}

const tableType = "bcem"

// The types of row.
const (
	zeroRow   = 0
	storedRow = 2
	adcRow    = 0x83
	lastRow   = 0xff
)

// otherCodecs are the types of row that are refused by name.
var otherCodecs = map[byte]string{0x80: "KenCode", 0x81: "DART's RLE", 0x82: "DART's LZH", 0xf0: "ShrinkWrap's StuffIt"}

// largestChunk is far above the 256 KiB that Disk Copy compresses at a time.
const largestChunk = 4 << 20

var be = binary.BigEndian

func hasTable(in *format.Input) bool {
	if in.Section() == nil || in.ResourceFork == nil {
		return false
	}
	tables, _ := resfork.Find(in.ResourceFork(), tableType) // open reports the damage
	return len(tables) > 0
}

// A chunk is a run of the disk.
type chunk struct {
	byteio.Range
	rowType byte
	packed  byteio.Range
}

func open(env *format.Env, in *format.Input, layer *format.Layer) (format.Disk, error) {
	img := &image{env: env, file: in.Section()}
	tables, err := resfork.Find(in.ResourceFork(), tableType)
	if err == nil {
		err = img.readTable(tables[0])
	}
	if err != nil {
		return nil, fmt.Errorf("the disk image's table: %w", err)
	}
	if slices.ContainsFunc(img.chunks, func(c chunk) bool { return c.rowType == adcRow }) {
		layer.Add(slog.Any("compression", []string{codec.ADC.Name}))
	}
	layer.Add(slog.Int("chunks", len(img.chunks)))
	if img.crc != 0 {
		layer.Verifies("CRC-32")
	}
	return img, nil
}

func (img *image) readTable(b []byte) error {
	const headerSize, rowSize, oldestVersion = 128, 12, 10
	switch {
	case len(b) >= 2 && be.Uint16(b) < oldestVersion:
		return format.Unsupported("version %d is not supported", be.Uint16(b))
	case len(b) < headerSize:
		return errors.New("it has no header")
	case be.Uint32(b[84:]) != 0:
		return format.Unsupported("an NDIF image in several parts is not supported")
	}
	rows := int64(be.Uint32(b[124:]))
	if rows == 0 || rows > int64(len(b)-headerSize)/rowSize {
		return fmt.Errorf("it is too short for its %d rows", rows)
	}
	img.size = int64(be.Uint32(b[68:])) * format.SectorSize
	img.crc = be.Uint32(b[80:])
	base := int64(be.Uint32(b[76:]))

	// Going backwards, the end of each row is known.
	end := img.size
	last := b[headerSize+(rows-1)*rowSize:]
	if last[3] != lastRow || startOf(last) != end {
		return errors.New("its rows do not end where the disk does")
	}
	for i := rows - 2; i >= 0; i-- {
		row := b[headerSize+i*rowSize:]
		start := startOf(row)
		c := chunk{
			Range: byteio.Range{Offset: start, Size: end - start}, rowType: row[3],
			packed: byteio.Range{Offset: base + int64(be.Uint32(row[4:])), Size: int64(be.Uint32(row[8:]))},
		}
		if err := img.check(c); err != nil {
			return fmt.Errorf("the row for sector %d: %w", start/format.SectorSize, err)
		}
		img.chunks = append(img.chunks, c)
		end = start
	}
	if end != 0 {
		return errors.New("it has no row for the first sector")
	}
	slices.Reverse(img.chunks)
	return nil
}

func startOf(row []byte) int64 { return int64(be.Uint32(row)>>8) * format.SectorSize }

func (img *image) check(c chunk) error {
	switch {
	case c.Size < 0:
		return errors.New("it is out of place")
	case c.rowType == zeroRow:
		return nil
	case otherCodecs[c.rowType] != "":
		return format.Unsupported("%s compression is not supported", otherCodecs[c.rowType])
	case c.rowType != storedRow && c.rowType != adcRow:
		return format.Unsupported("chunks of type %#x are not supported", c.rowType)
	case c.rowType == storedRow && c.packed.Size < c.Size:
		return fmt.Errorf("it stores %d of its %d bytes", c.packed.Size, c.Size)
	case c.rowType == adcRow && max(c.Size, c.packed.Size) > largestChunk:
		return errors.New("its chunk is too large")
	case !c.packed.Within(img.file.Size()) && !img.env.Job.Rescuing():
		return fmt.Errorf("its chunk lies past the end: %w", convert.ErrTruncated)
	}
	return nil
}
