// Package scratch makes temporary files out of a store of whole blocks, which is what
// a browser offers.
package scratch

import (
	"io"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/unapple/unapple/convert/spool"
)

const (
	blockSize  = 1 << 20
	heldBlocks = 16 // of each file, in memory
)

// A Host stores blocks, by the number of their file and their place in it.
type Host interface {
	PutBlock(file, index int64, data []byte) error
	// GetBlock fills data with a block that was put.
	GetBlock(file, index int64, data []byte) error
	DropBlocks(file int64) error
}

// Storage returns temporary storage in host.
func Storage(host Host) spool.Storage {
	var files atomic.Int64
	return func() (spool.File, error) {
		return &file{host: host, number: files.Add(1), stored: map[int64]bool{}}, nil
	}
}

type file struct {
	host   Host
	number int64

	mu     sync.Mutex
	size   int64
	held   []*block       // the one that was used last comes last
	stored map[int64]bool // the blocks that the host has
}

type block struct {
	index   int64
	data    []byte
	changed bool // since the host was given it
}

func (f *file) WriteAt(p []byte, offset int64) (n int, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for n < len(p) {
		at := offset + int64(n)
		b, err := f.hold(at / blockSize)
		if err != nil {
			return n, err
		}
		n += copy(b.data[at%blockSize:], p[n:])
		b.changed = true
		f.size = max(f.size, offset+int64(n))
	}
	return n, nil
}

func (f *file) ReadAt(p []byte, offset int64) (n int, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if rest := max(f.size-offset, 0); int64(len(p)) > rest {
		p, err = p[:rest], io.EOF
	}
	for n < len(p) {
		at := offset + int64(n)
		b, err := f.hold(at / blockSize)
		if err != nil {
			return n, err
		}
		n += copy(p[n:], b.data[at%blockSize:])
	}
	return n, err
}

// hold brings a block into memory.
func (f *file) hold(index int64) (*block, error) {
	if i := slices.IndexFunc(f.held, func(b *block) bool { return b.index == index }); i >= 0 {
		b := f.held[i]
		f.held = append(slices.Delete(f.held, i, i+1), b)
		return b, nil
	}
	data, err := f.makeRoom()
	if err != nil {
		return nil, err
	}
	if !f.stored[index] {
		clear(data)
	} else if err := f.host.GetBlock(f.number, index, data); err != nil {
		return nil, err
	}
	b := &block{index: index, data: data}
	f.held = append(f.held, b)
	return b, nil
}

// makeRoom returns memory for a block: new, or that of the one which was used longest ago.
func (f *file) makeRoom() ([]byte, error) {
	if len(f.held) < heldBlocks {
		return make([]byte, blockSize), nil
	}
	b := f.held[0]
	if b.changed {
		if err := f.host.PutBlock(f.number, b.index, b.data); err != nil {
			return nil, err
		}
		f.stored[b.index] = true
	}
	f.held = slices.Delete(f.held, 0, 1)
	return b.data, nil
}

func (f *file) Close() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.held, f.size = nil, 0
	if len(f.stored) == 0 {
		return nil
	}
	clear(f.stored)
	return f.host.DropBlocks(f.number)
}
