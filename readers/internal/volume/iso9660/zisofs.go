package iso9660

import (
	"errors"
	"fmt"
	"io"

	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codec"
)

// A zisofs file is compressed in blocks. Each is a zlib stream, or no bytes for zeros.
//
//	0   magic, u32 size, u8 size of the header / 4, u8 log2 of the block size, 2 bytes
//	16  the u32 offset of each block, and of the end of the last
const (
	zisofsMagic  = "\x37\xe4\x53\x96\xc9\xdb\xd6\x07"
	zisofsHeader = 16
)

// A zisofs is the inode.Decoder of such a file.
type zisofs struct{ size int64 }

func (*zisofs) Codec() string { return "zisofs" }
func (z *zisofs) Size() int64 { return z.size }

func (z *zisofs) Open(stored *io.SectionReader) (io.ReadCloser, error) {
	r := &zisofsReader{stored: stored, left: z.size}
	r.Next = r.nextBlock
	if err := r.readHeader(); err != nil {
		return nil, fmt.Errorf("zisofs header: %w", err)
	}
	// A block that does not shrink is still a zlib stream, and so grows a little.
	r.buffer = parallel.Buffer(3 * int(r.blockSize))
	return r, nil
}

type zisofsReader struct {
	byteio.Blocks
	stored    *io.SectionReader
	blockSize int64
	offsets   []byte // of the blocks
	next      int    // the number of a block
	left      int64  // of the content

	buffer []byte // a plain block and then a packed one
}

func (r *zisofsReader) readHeader() error {
	const smallestLog, largestLog = 15, 17
	header := make([]byte, zisofsHeader)
	if err := byteio.ReadFullAt(r.stored, header, 0); err != nil {
		return err
	}
	blockLog := header[13]
	if !byteio.HasAt(header, 0, zisofsMagic) || blockLog < smallestLog || blockLog > largestLog {
		return errors.New("it is malformed")
	}
	if size := int64(le.Uint32(header[8:])); size != r.left {
		return fmt.Errorf("it gives a size of %d, and the directory gives %d", size, r.left)
	}
	r.blockSize = 1 << blockLog
	blocks := (r.left + r.blockSize - 1) / r.blockSize
	var err error
	r.offsets, err = byteio.ReadRange(r.stored, byteio.Range{Offset: 4 * int64(header[12]), Size: 4 * (blocks + 1)})
	return err
}

func (r *zisofsReader) nextBlock() ([]byte, error) {
	if r.left == 0 {
		return nil, io.EOF
	}
	plain := r.buffer[:min(r.left, r.blockSize)]
	if err := r.decode(plain); err != nil {
		return nil, fmt.Errorf("zisofs block %d: %w", r.next, err)
	}
	r.left -= int64(len(plain))
	r.next++
	return plain, nil
}

func (r *zisofsReader) decode(plain []byte) error {
	start := int64(le.Uint32(r.offsets[4*r.next:]))
	end := int64(le.Uint32(r.offsets[4*r.next+4:]))
	if end < start || end > r.stored.Size() || end-start > 2*r.blockSize {
		return errors.New("it is out of place in the file")
	}
	if start == end {
		clear(plain)
		return nil
	}
	packed := r.buffer[r.blockSize:][:end-start]
	if err := byteio.ReadFullAt(r.stored, packed, start); err != nil {
		return err
	}
	return codec.Zlib.Decode(plain, packed)
}

func (r *zisofsReader) Close() error {
	r.Stop()
	parallel.Recycle(r.buffer)
	r.buffer = nil
	return nil
}
