package udif

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sort"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
)

// A method is a way to store a chunk.
type method struct {
	kind  string // hdiutil's name for an image that uses it
	codec *codec.Codec
	// checked means that a chunk that decodes is sound. hdiutil's xz has no check.
	checked bool
}

var stored = &method{"UDRO", codec.Stored, false}

// methods is by the type of a row.
var methods = map[uint32]*method{
	1:          stored,
	0x80000004: {"UDCO", codec.ADC, false},
	0x80000005: {"UDZO", codec.Zlib, true},
	0x80000006: {"UDBZ", codec.Bzip2, true},
	0x80000007: {"ULFO", codec.LZFSE, false},
	0x80000008: {"ULMO", codec.XZ, false},
}

// The types of row that have no bytes.
const (
	zeroRow    = 0
	freeRow    = 2 // also reads as zeros, but is left out of the checksum
	commentRow = 0x7ffffffe
	lastRow    = 0xffffffff
)

const (
	// storedPiece is the size into which stored rows, which can be of any length, are cut.
	storedPiece = 1 << 20
	// mostSectors keeps offsets from overflowing.
	mostSectors = 1 << 50
)

// A table describes one run of the disk, normally a partition or a part of the map:
//
//	  0  "mish"
//	  8  u64 first sector, u64 sectors
//	 24  u64 base for the rows' offsets
//	 64  checksum of the decoded rows
//	200  u32 rows, and then 40 bytes for each:
//	     u32 type, u32 comment, u64 sector within the table, u64 sectors, u64 offset, u64 length
type table struct {
	byteio.Range
	sum  checksum
	runs []run
	// oddZeros means that a row of zeros may be the damage, if there is any.
	oddZeros bool
}

// A run is a part of what a table's checksum covers.
type run struct {
	size  int64
	chunk *chunk // nil for zeros
}

// A layout is all the tables, as one disk. What no chunk covers is zeros.
type layout struct {
	tables []*table // in the order stored, which is that of the master checksum
	chunks []*chunk // in the order of the disk
	size   int64
}

// find returns the index of the first chunk that ends after offset.
func (l *layout) find(offset int64) int {
	return sort.Search(len(l.chunks), func(i int) bool { return l.chunks[i].end() > offset })
}

// A tableParser builds a layout.
type tableParser struct {
	layout
	dataOffset, fileSize int64
	rows                 int64
}

func parseTables(raw [][]byte, dataOffset, fileSize int64) (layout, error) {
	p := tableParser{dataOffset: dataOffset, fileSize: fileSize}
	for i, b := range raw {
		if err := p.addTable(b); err != nil {
			return layout{}, fmt.Errorf("block table %d: %w", i, err)
		}
	}
	inOrder := slices.SortedFunc(slices.Values(p.tables), func(a, b *table) int { return cmp.Compare(a.Offset, b.Offset) })
	for _, t := range inOrder {
		if t.Size == 0 {
			continue
		}
		if t.Offset < p.size {
			return layout{}, fmt.Errorf("two block tables cover sector %d", t.Offset/format.SectorSize)
		}
		p.size = t.Offset + t.Size
	}
	slices.SortFunc(p.chunks, func(a, b *chunk) int { return cmp.Compare(a.Offset, b.Offset) })
	return p.layout, nil
}

func (p *tableParser) addTable(b []byte) error {
	const headerSize, rowSize = 204, 40
	if len(b) < headerSize || string(b[:4]) != "mish" {
		return errors.New("it has no header")
	}
	rows := int64(be.Uint32(b[200:]))
	if rows > int64(len(b)-headerSize)/rowSize {
		return fmt.Errorf("it is too short for its %d rows", rows)
	}
	if err := p.count(rows); err != nil {
		return err
	}
	covers, err := parseSectors(b[8:])
	if err != nil {
		return err
	}
	t := &table{Range: covers, sum: parseChecksum(b[64:])}
	p.tables = append(p.tables, t)
	base := p.dataOffset + int64(be.Uint64(b[24:]))
	var reached int64
	for row := range slices.Chunk(b[headerSize:headerSize+rows*rowSize], rowSize) {
		rowType := be.Uint32(row)
		if rowType == commentRow || rowType == lastRow {
			continue
		}
		plain, err := parseSectors(row[8:])
		if err != nil {
			return err
		}
		if plain.Size == 0 {
			continue
		}
		// No checksum covers where a row says that its sectors belong.
		if plain.Offset < reached || !plain.Within(t.Size) {
			return fmt.Errorf("the row for its sector %d is out of place", plain.Offset/format.SectorSize)
		}
		reached = plain.Offset + plain.Size
		plain.Offset += t.Offset
		packed := parseRange(row[24:])
		packed.Offset += base
		if err := p.addRow(t, rowType, plain, packed); err != nil {
			return fmt.Errorf("the row for sector %d: %w", plain.Offset/format.SectorSize, err)
		}
	}
	return nil
}

// count bounds the memory that the rows take.
func (p *tableParser) count(rows int64) error {
	const rowCost = 256
	p.rows += rows
	return limit.TableSize.Check(p.rows * rowCost)
}

func parseSectors(b []byte) (byteio.Range, error) {
	r := parseRange(b)
	if !r.Within(mostSectors) {
		return byteio.Range{}, errors.New("a sector number is out of range")
	}
	return byteio.Range{Offset: r.Offset * format.SectorSize, Size: r.Size * format.SectorSize}, nil
}

func (p *tableParser) addRow(t *table, rowType uint32, plain, packed byteio.Range) error {
	m := methods[rowType]
	switch {
	case rowType == freeRow:
		return nil
	case rowType == zeroRow:
		t.runs = append(t.runs, run{size: plain.Size})
		// One altered bit makes such a row of a stored one, which keeps its length.
		t.oddZeros = t.oddZeros || packed.Size == plain.Size
		return nil
	case m == nil:
		return format.Unsupported("chunks of type %#x are not supported", rowType)
	case !packed.Within(p.fileSize):
		return fmt.Errorf("its chunk lies past the end: %w", convert.ErrTruncated)
	case m == stored:
		return p.addStored(t, plain, packed)
	}
	if err := limit.BlockSize.Check(max(plain.Size, packed.Size)); err != nil {
		return err
	}
	p.addChunk(t, &chunk{Range: plain, packed: packed, method: m})
	return nil
}

func (p *tableParser) addStored(t *table, plain, packed byteio.Range) error {
	if packed.Size < plain.Size {
		return fmt.Errorf("it stores %d of its %d bytes", packed.Size, plain.Size)
	}
	if err := p.count(plain.Size / storedPiece); err != nil {
		return err
	}
	for done := int64(0); done < plain.Size; done += storedPiece {
		size := min(storedPiece, plain.Size-done)
		p.addChunk(t, &chunk{
			Range:  byteio.Range{Offset: plain.Offset + done, Size: size},
			packed: byteio.Range{Offset: packed.Offset + done, Size: size},
			method: stored,
		})
	}
	return nil
}

func (p *tableParser) addChunk(t *table, c *chunk) {
	t.runs = append(t.runs, run{c.Size, c})
	p.chunks = append(p.chunks, c)
}
