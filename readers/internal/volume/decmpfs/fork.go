package decmpfs

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/byteio"
)

const (
	blockSize = 64 << 10
	// longestBlock leaves room for a codec that makes its input larger.
	longestBlock = 2 * blockSize
)

var errOutOfPlace = errors.New("it is out of place in the resource fork")

// A forkReader decodes the blocks of a resource fork.
type forkReader struct {
	byteio.Blocks
	method *method
	fork   *bufio.Reader
	size   int64 // of the fork
	at     int64 // in the fork

	blocks []byteio.Range
	next   int
	left   int64 // of the plain size

	buffer []byte // a plain block and then a packed one
}

func (f *File) openFork(fork *io.SectionReader) (*forkReader, error) {
	r := &forkReader{method: f.method, fork: bufio.NewReader(fork), size: fork.Size(), left: f.Size}
	r.Next = r.nextBlock
	// A table can have spare rows, so the size is what counts the blocks.
	count := f.Size / blockSize
	if f.Size%blockSize != 0 {
		count++
	}
	var err error
	switch {
	case count == 0:
	case f.method == zlib:
		err = r.readResourceTable(count)
	default:
		err = r.readOffsets(count)
	}
	if err != nil {
		return nil, fmt.Errorf("decmpfs table: %w", err)
	}
	r.buffer = parallel.Buffer(blockSize + longestBlock)
	return r, nil
}

// readOffsets reads a u32 for the start of each block, and one for the end of the last.
func (r *forkReader) readOffsets(count int64) error {
	table, err := r.readTable(0, 4*(count+1))
	if err != nil {
		return err
	}
	for i := range count {
		start := int64(le.Uint32(table[4*i:]))
		end := int64(le.Uint32(table[4*i+4:]))
		r.blocks = append(r.blocks, byteio.Range{Offset: start, Size: end - start})
	}
	return nil
}

// readResourceTable reads the form that passes for a classic resource. The fork starts
// with the big-endian offset of its data. After a u32 there comes a u32 count, and then
// each block's u32 offset, from that count, and u32 length.
func (r *forkReader) readResourceTable(count int64) error {
	header, err := r.readTable(0, 4)
	if err != nil {
		return err
	}
	base := int64(binary.BigEndian.Uint32(header)) + 4
	table, err := r.readTable(base, 4+8*count)
	if err != nil {
		return err
	}
	if listed := int64(le.Uint32(table)); listed < count {
		return fmt.Errorf("it lists %d of %d blocks", listed, count)
	}
	for row := table[4:]; len(row) > 0; row = row[8:] {
		r.blocks = append(r.blocks, byteio.Range{Offset: base + int64(le.Uint32(row)), Size: int64(le.Uint32(row[4:]))})
	}
	return nil
}

func (r *forkReader) readTable(offset, size int64) ([]byte, error) {
	if err := limit.BlockSize.Check(size); err != nil {
		return nil, err
	}
	if err := r.skipTo(byteio.Range{Offset: offset, Size: size}); err != nil {
		return nil, err
	}
	return byteio.ReadN(r.fork, size)
}

// skipTo readies the fork for a read of that range, which the caller must then make.
func (r *forkReader) skipTo(next byteio.Range) error {
	gap := next.Offset - r.at
	if gap < 0 || gap > limit.FieldSize.Max() || !next.Within(r.size) {
		return errOutOfPlace
	}
	_, err := r.fork.Discard(int(gap))
	r.at = next.Offset + next.Size
	return err
}

func (r *forkReader) nextBlock() ([]byte, error) {
	if r.left == 0 {
		return nil, r.finish()
	}
	plain, err := r.decodeAt(r.blocks[r.next])
	if err != nil {
		return nil, fmt.Errorf("decmpfs block %d: %w", r.next, err)
	}
	r.left -= int64(len(plain))
	r.next++
	return plain, nil
}

func (r *forkReader) decodeAt(block byteio.Range) ([]byte, error) {
	if err := r.skipTo(block); err != nil {
		return nil, err
	}
	return r.decode(r.fork, block.Size, min(r.left, blockSize))
}

// decode reads one block, and returns its bytes in r.buffer.
func (r *forkReader) decode(from io.Reader, packedSize, plainSize int64) ([]byte, error) {
	if packedSize > longestBlock {
		return nil, fmt.Errorf("it has %d bytes, which is more than any codec makes", packedSize)
	}
	plain := r.buffer[:plainSize]
	packed := r.buffer[blockSize : blockSize+packedSize]
	if err := byteio.ReadFull(from, packed); err != nil {
		return nil, err
	}
	if err := r.method.decodeBlock(plain, packed); err != nil {
		return nil, err
	}
	return plain, nil
}

// finish reads the little that follows the blocks, since a disk image keeps each of
// its chunks until all of it has been read.
func (r *forkReader) finish() error {
	if _, err := r.fork.Discard(int(min(r.size-r.at, blockSize))); err != nil {
		return err
	}
	return io.EOF
}

func (r *forkReader) Close() error {
	r.Stop()
	parallel.Recycle(r.buffer)
	r.buffer = nil
	return nil
}
