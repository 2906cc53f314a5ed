package decmpfs

import (
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/unapple/unapple/readers/internal/byteio"
)

// A randomFork decodes the blocks of a resource fork in any order, and keeps the last.
type randomFork struct {
	fork *io.SectionReader
	size int64 // of the content

	mu     sync.Mutex
	reader *forkReader // for its table and its buffer
	last   int64       // the block that plain has
	plain  []byte
}

func (f *File) openForkAt(fork *io.SectionReader) (*randomFork, error) {
	r, err := f.openFork(fork)
	if err != nil {
		return nil, err
	}
	return &randomFork{fork: fork, size: f.Size, reader: r}, nil
}

func (r *randomFork) ReadAt(p []byte, offset int64) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.reader.buffer == nil {
		return 0, os.ErrClosed
	}
	return byteio.ReadPieces(p, offset, r.size, r.readPiece)
}

func (r *randomFork) readPiece(p []byte, offset int64) (int, error) {
	i := offset / blockSize
	if r.plain == nil || r.last != i {
		if err := r.load(i); err != nil {
			return 0, fmt.Errorf("decmpfs block %d: %w", i, err)
		}
	}
	return copy(p, r.plain[offset%blockSize:]), nil
}

func (r *randomFork) load(i int64) (err error) {
	block := r.reader.blocks[i]
	if !block.Within(r.fork.Size()) {
		return errOutOfPlace
	}
	packed := io.NewSectionReader(r.fork, block.Offset, block.Size)
	r.last = i
	r.plain, err = r.reader.decode(packed, block.Size, min(r.size-i*blockSize, blockSize))
	return err
}

func (r *randomFork) Close() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.reader.Close()
}
