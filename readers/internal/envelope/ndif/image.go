package ndif

import (
	"cmp"
	"context"
	"fmt"
	"hash/crc32"
	"io"
	"sort"
	"sync"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
)

// An image is the disk. These are small, so it only keeps a few chunks decoded.
type image struct {
	env    *format.Env
	file   *io.SectionReader
	chunks []chunk // which cover the disk, in order
	size   int64
	crc    uint32

	mu     sync.Mutex
	recent [8]decoded // by the chunk's index, modulo their number
	doubt  error      // of every chunk, once the CRC has failed
}

var _ format.PackedDisk = (*image)(nil)

type decoded struct {
	index int
	plain []byte
}

func (img *image) Size() int64 { return img.size }

func (img *image) ReadAt(p []byte, offset int64) (int, error) {
	img.mu.Lock()
	defer img.mu.Unlock()
	if img.doubt != nil {
		return 0, img.doubt
	}
	return byteio.ReadPieces(p, offset, img.size, img.readPiece)
}

func (img *image) readPiece(p []byte, offset int64) (int, error) {
	i := sort.Search(len(img.chunks), func(i int) bool { return img.chunks[i].Offset+img.chunks[i].Size > offset })
	c := img.chunks[i]
	within := offset - c.Offset
	p = byteio.Clip(p, c.Size-within)
	var err error
	switch c.rowType {
	case zeroRow:
		clear(p)
	case storedRow:
		err = byteio.ReadFullAt(img.file, p, c.packed.Offset+within)
	default:
		var plain []byte
		if plain, err = img.decode(i); err == nil {
			copy(p, plain[within:])
		}
	}
	if err != nil {
		return 0, &format.RangeError{Range: c.Range, Err: fmt.Errorf("the disk image's chunk at offset %d: %w", c.packed.Offset, err)}
	}
	return len(p), nil
}

func (img *image) decode(i int) ([]byte, error) {
	kept := &img.recent[i%len(img.recent)]
	if kept.plain != nil && kept.index == i {
		return kept.plain, nil
	}
	packed, err := byteio.ReadRange(img.file, img.chunks[i].packed)
	if err != nil {
		return nil, err
	}
	plain := make([]byte, img.chunks[i].Size)
	if err := codec.ADC.Decode(plain, packed); err != nil {
		return nil, err
	}
	*kept = decoded{i, plain}
	return plain, nil
}

// Expect does nothing, as chunks are decoded when they are read.
func (*image) Expect([]byteio.Range) {}

// crcTable is built as for the usual CRC-32, but from a polynomial that Apple did not reverse.
var crcTable = crc32.MakeTable(0x04c11db7)

// Verify takes a chunk that does not decode to account for the damage, and then goes on
// trusting the others.
func (img *image) Verify() error {
	// allowance is for free space, which a run's limit does not count.
	const allowance = 64 << 20
	if img.crc == 0 {
		return nil
	}
	if err := img.env.Job.Check(limit.TotalSize, max(img.size-allowance, 0)); err != nil {
		return err
	}
	h := crc32.New(crcTable)
	buf := make([]byte, 64<<10)
	for at := int64(0); at < img.size; at += int64(len(buf)) {
		piece := byteio.Clip(buf, img.size-at)
		if err := cmp.Or(context.Cause(img.env.Ctx), byteio.ReadFullAt(img, piece, at)); err != nil {
			return err
		}
		h.Write(piece)
	}
	img.mu.Lock()
	defer img.mu.Unlock()
	if ^h.Sum32() != img.crc { // nor does Apple invert the result
		img.doubt = fmt.Errorf("the disk image's CRC-32: %w", convert.ErrChecksum)
	}
	return img.doubt
}
