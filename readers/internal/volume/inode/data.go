package inode

import (
	"fmt"
	"io"
	"sort"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
)

// Data says where a run of bytes is.
type Data struct {
	Size int64
	// Extents are in order, and lie within Size. What they leave out is zeros.
	Extents []Extent
	// Held means that the extents are in the Store and not on the disk.
	Held bool
	// Err says why the bytes cannot be found.
	Err error
}

// An Extent is a piece of some Data.
type Extent struct {
	Start        int64 // within the data
	byteio.Range       // on the disk
}

// IsOnDisk reports whether reading d touches the disk.
func (d *Data) IsOnDisk() bool { return !d.Held && len(d.Extents) > 0 && d.Err == nil }

// Append adds an extent that starts at or after the end of the last, less any part
// of it that is past d.Size. One that continues the last on the disk joins it.
func (d *Data) Append(start int64, where byteio.Range) {
	where.Size = min(where.Size, d.Size-start)
	if where.Size <= 0 {
		return
	}
	if n := len(d.Extents); n > 0 {
		last := &d.Extents[n-1]
		if last.Start+last.Size == start && last.Offset+last.Size == where.Offset {
			last.Size += where.Size
			return
		}
	}
	d.Extents = append(d.Extents, Extent{start, where})
}

type dataReader struct {
	*Data
	from io.ReaderAt
}

func (r *dataReader) ReadAt(p []byte, offset int64) (int, error) {
	if r.Err != nil {
		return 0, r.Err
	}
	return byteio.ReadPieces(p, offset, r.Size, r.readPiece)
}

func (r *dataReader) readPiece(p []byte, offset int64) (int, error) {
	i := sort.Search(len(r.Extents), func(i int) bool { return r.Extents[i].Start+r.Extents[i].Size > offset })
	if i == len(r.Extents) {
		clear(p)
		return len(p), nil
	}
	e := r.Extents[i]
	if e.Start > offset {
		p = byteio.Clip(p, e.Start-offset)
		clear(p)
		return len(p), nil
	}
	within := offset - e.Start
	p = byteio.Clip(p, e.Size-within)
	return len(p), ReadDisk(r.from, p, e.Offset+within)
}

// ReadDisk is byteio.ReadFullAt, with words for a disk that ends too soon.
func ReadDisk(disk io.ReaderAt, p []byte, offset int64) error {
	err := byteio.ReadFullAt(disk, p, offset)
	if err == convert.ErrTruncated {
		return fmt.Errorf("the bytes at offset %d of the disk are missing: %w", offset, err)
	}
	return err
}
