// Package spool sets bytes aside: the first few in memory, the rest in a
// temporary file that has no name and so cannot be left behind.
//
// Callers of unapple need this package only to supply a [Storage] of their own, or to
// test for [ErrTempFile]. The rest is exported because the readers and the writers share it.
package spool

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"

	"github.com/unapple/unapple/convert/parallel"
)

const (
	chunkSize     = 256 << 10
	defaultMemory = 8
)

// ErrTempFile is in the chain of every failure to store bytes, so that a full
// temporary directory is not mistaken for damaged input.
var ErrTempFile = errors.New("temporary file")

// A File is temporary storage. It starts empty, and may be read from many goroutines
// at once. Closing it discards the content.
type File interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
}

// A Storage makes temporary files.
type Storage func() (File, error)

// A Host is the run that a spool works for.
type Host interface {
	// Storage returns where the spool's file comes from, or nil for the system's
	// temporary directory.
	Storage() Storage
	// CheckSetAside returns an error if a spool may not grow to that size.
	CheckSetAside(size int64) error
}

// A Spool is an append-only store. The zero value is empty and ready to use.
// One goroutine may append while others read.
type Spool struct {
	// MemoryMiB is how much the spool holds before it needs a file. Zero means 8.
	// It must not change after the first Write.
	MemoryMiB int
	// FallbackMiB is how much it holds in memory if no file can be made.
	FallbackMiB int
	// Host, if not nil, supplies the file and bounds the size.
	Host Host

	mu     sync.RWMutex
	chunks [][]byte // the first bytes
	file   File     // the rest
	size   int64
	closed bool
}

func (s *Spool) inMemory() int64 { return int64(cmp.Or(s.MemoryMiB, defaultMemory)) << 20 }

// Size returns the number of bytes written.
func (s *Spool) Size() int64 {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.size
}

// Write appends p.
func (s *Spool) Write(p []byte) (n int, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return 0, os.ErrClosed
	}
	if s.Host != nil {
		if err := s.Host.CheckSetAside(s.size + int64(len(p))); err != nil {
			return 0, err
		}
	}
	n = s.fillMemory(p)
	if n == len(p) {
		return n, nil
	}
	if s.file == nil {
		if err := s.createFile(); err != nil {
			s.MemoryMiB = max(cmp.Or(s.MemoryMiB, defaultMemory), s.FallbackMiB)
			n += s.fillMemory(p[n:])
			if n == len(p) {
				return n, nil
			}
			return n, fmt.Errorf("%w: %w", ErrTempFile, err)
		}
	}
	m, err := s.file.WriteAt(p[n:], s.size-s.inMemory())
	s.size += int64(m)
	if err != nil {
		err = fmt.Errorf("%w: %w", ErrTempFile, err)
	}
	return n + m, err
}

// fillMemory appends as much of p as belongs in memory, and returns how much that was.
func (s *Spool) fillMemory(p []byte) (n int) {
	for n < len(p) && s.size < s.inMemory() {
		i := int(s.size / chunkSize)
		if i == len(s.chunks) {
			s.grow()
		}
		m := copy(s.chunks[i][s.size%chunkSize:], p[n:])
		n += m
		s.size += int64(m)
	}
	return n
}

func (s *Spool) createFile() error {
	create := createUnlinked
	if s.Host != nil && s.Host.Storage() != nil {
		create = s.Host.Storage()
	}
	file, err := create()
	if err == nil {
		s.file = file
	}
	return err
}

// grow doubles the memory, up to a point: large blocks cost fewer page faults.
func (s *Spool) grow() {
	const most = 16
	block := parallel.Buffer(min(max(len(s.chunks), 1), most) * chunkSize)
	s.chunks = slices.AppendSeq(s.chunks, slices.Chunk(block, chunkSize))
}

// Add appends all of r and returns a view of it. After an error the view holds
// the bytes that came before.
func (s *Spool) Add(r io.Reader) (*io.SectionReader, error) {
	buf := parallel.Buffer(chunkSize)
	defer parallel.Recycle(buf)
	start := s.Size()
	n, err := io.CopyBuffer(s, r, buf)
	return io.NewSectionReader(s, start, n), err
}

// ReadAt implements io.ReaderAt.
func (s *Spool) ReadAt(p []byte, off int64) (n int, err error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if s.closed {
		return 0, os.ErrClosed
	}
	if off < 0 {
		return 0, os.ErrInvalid
	}
	if rest := max(s.size-off, 0); int64(len(p)) > rest {
		p, err = p[:rest], io.EOF
	}
	for n < len(p) && off < s.inMemory() {
		m := copy(p[n:], s.chunks[off/chunkSize][off%chunkSize:])
		n += m
		off += int64(m)
	}
	if n < len(p) {
		m, readErr := s.file.ReadAt(p[n:], off-s.inMemory())
		n += m
		if n < len(p) {
			err = fmt.Errorf("%w: %w", ErrTempFile, readErr)
		}
	}
	return n, err
}

// Reset empties s and keeps its storage for reuse. Earlier views become invalid.
func (s *Spool) Reset() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.size = 0
}

// Close releases the storage. Closing twice is harmless.
func (s *Spool) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.chunks) > 0 {
		parallel.Recycle(s.chunks[0]) // most spools have no other
	}
	file := s.file
	s.chunks, s.file, s.closed = nil, nil, true
	if file == nil {
		return nil
	}
	return file.Close()
}
