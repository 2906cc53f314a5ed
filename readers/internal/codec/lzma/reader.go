package lzma

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

var (
	errStart = errors.New("the data does not start like LZMA")
	errEnd   = errors.New("the LZMA data does not end properly")
)

// A Reader yields the content of LZMA or LZMA2 data.
type Reader struct {
	decoder *decoder
	next    func() ([]byte, error)
	drain   lz.Drain
}

func (r *Reader) Read(p []byte) (int, error) { return r.drain.Read(p, r.next) }

// Close gives the reader's memory back.
func (r *Reader) Close() error {
	if r.decoder != nil {
		r.drain.Stop()
		r.decoder.release()
		r.decoder = nil
	}
	return nil
}

// NewReader returns a reader of the bare LZMA data in r, of which it takes no more
// than that. props is a byte of properties and the dictionary's size, little-endian.
// size is that of the content. If it is negative there must be an end mark, and
// otherwise there may be one.
func NewReader(r *bufio.Reader, props [5]byte, size int64) (*Reader, error) {
	return newReader(r, props, size, size)
}

// NewFileReader reads the .lzma format: props as for [NewReader], the content's size
// in 8 bytes or all ones, and the data. bound limits the content, unless it is negative.
func NewFileReader(r *bufio.Reader, bound int64) (*Reader, error) {
	var header [13]byte
	if err := lz.ReadFull(r, header[:]); err != nil {
		return nil, err
	}
	size := int64(binary.LittleEndian.Uint64(header[5:]))
	if size < -1 {
		return nil, errStart
	}
	if size >= 0 {
		bound = size
	}
	return newReader(r, [5]byte(header[:]), size, bound)
}

// NewZipReader reads method 14 of zip: a version and the length of props, in two
// bytes each, and then what [NewReader] needs.
func NewZipReader(r *bufio.Reader, size int64) (*Reader, error) {
	var header [9]byte
	if err := lz.ReadFull(r, header[:]); err != nil {
		return nil, err
	}
	return NewReader(r, [5]byte(header[4:]), size)
}

func newReader(r *bufio.Reader, props [5]byte, size, bound int64) (*Reader, error) {
	p, err := parseProperties(props[0], maxLiteralBits)
	if err != nil {
		return nil, err
	}
	out, err := ringWindow(binary.LittleEndian.Uint32(props[1:]), bound)
	if err != nil {
		return nil, err
	}
	s := &stream{decoder: newDecoder(out), src: r, left: size, sized: size >= 0}
	if !s.sized {
		s.left = math.MaxInt64
	}
	s.properties = p
	s.resetModel()
	return &Reader{decoder: s.decoder, next: s.next}, nil
}

// A stream decodes bare LZMA. Only decoding shows where that ends, so each step works
// on a copy of what src has buffered, and then consumes as much as it has used.
type stream struct {
	*decoder
	src     *bufio.Reader
	left    int64 // of the output
	sized   bool
	started bool
}

// next returns the next piece of output.
func (s *stream) next() ([]byte, error) {
	size, cut := s.load()
	if !s.started {
		s.started = true
		if size < startSize {
			return nil, cut
		}
		if !s.start() {
			return nil, errStart
		}
	}
	piece, err := s.step(size, cut == nil)
	if s.rc.pos > size {
		return nil, cut
	}
	_, _ = s.src.Discard(s.rc.pos) // they are buffered
	return piece, err
}

// load copies the input that is at hand, and returns its size. If that may be too
// little for a step, it also returns why there is no more.
func (s *stream) load() (size int, cut error) {
	const enough, most = startSize + maxPacket, 16 << 10
	data, err := s.src.Peek(min(max(s.src.Buffered(), enough), most))
	s.rc.pos = 0
	return copy(s.in[:], data), lz.NoEOF(err)
}

// step decodes from size bytes of input. If those are not ample it decodes a single
// packet, which the caller drops if it has run past them.
func (s *stream) step(size int, ample bool) ([]byte, error) {
	if s.left == 0 && s.pending == 0 && s.finished() {
		return nil, io.EOF
	}
	// When all the content is out, one more byte shows whether an end mark follows.
	end, err := s.out.room(max(s.left, 1))
	if err != nil {
		return nil, err
	}
	lastStart := s.rc.pos
	if ample {
		lastStart = size - maxPacket
	}
	start := s.out.pos
	err = s.run(end, lastStart)
	piece := s.out.buf[start:s.out.pos]
	s.left -= int64(len(piece))
	switch {
	case s.left < 0:
		return nil, lz.ErrTooLong
	case !errors.Is(err, errEndMark):
		return piece, err
	case s.sized && s.left > 0:
		return piece, lz.ErrTooShort
	case !s.finished():
		return piece, errEnd
	}
	return piece, io.EOF
}
