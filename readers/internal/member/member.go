// Package member reads one compressed range of a file with random access, as xar
// and zip store them, and verifies its size and checksums.
package member

import (
	"bufio"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"sync"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codec"
)

// A Member is a range of bytes and what it must decode to.
type Member struct {
	Packed *io.SectionReader
	Size   int64 // when decoded
	Codec  *codec.Codec

	// PackedSum and PlainSum are checked if their New is not nil.
	PackedSum, PlainSum Digest
}

// Body returns the member's content.
func (m *Member) Body() *convert.Stored {
	body := &convert.Stored{Open: func() (io.ReadCloser, error) { return m.open() }}
	if m.Codec == codec.Deflate || m.Codec == codec.Zlib {
		body.Deflated = m.deflated
	}
	if m.Codec == codec.Stored && m.Packed.Size() == m.Size {
		body.OpenAt = convert.Section(m.Packed).OpenAt
	}
	return body
}

// ReadAll returns the content. The caller has checked Size against a limit.
func (m *Member) ReadAll() ([]byte, error) {
	r, err := m.open()
	if err != nil {
		return nil, err
	}
	content, err := io.ReadAll(r)
	return content, errors.Join(err, r.Close())
}

var buffers = sync.Pool{New: func() any { return bufio.NewReaderSize(nil, 64<<10) }}

type reader struct {
	*Member
	section       io.SectionReader // Packed, with a position of its own
	buf           *bufio.Reader    // before the decoder, if there is one
	packed, plain tally
	streamEnd     int64 // in Packed, once it is reached
	err           error
}

func (m *Member) open() (*reader, error) {
	r := &reader{Member: m, section: *io.NewSectionReader(m.Packed.Outer())}
	r.packed = newTally(&r.section, m.PackedSum)
	var plain io.Reader = &r.packed
	var err error
	if m.Codec != codec.Stored && m.Packed.Size() > 0 {
		r.buf = buffers.Get().(*bufio.Reader)
		r.buf.Reset(&r.packed)
		plain, err = m.Codec.NewReader(r.buf, m.Size)
	}
	if err != nil {
		return nil, errors.Join(r.explain(err), r.Close())
	}
	r.plain = newTally(plain, m.PlainSum)
	return r, nil
}

func (r *reader) Read(p []byte) (int, error) {
	if r.err != nil {
		return 0, r.err
	}
	n, err := r.plain.Read(p)
	switch {
	case r.plain.n > r.Size:
		n = 0
		r.err = r.explain(fmt.Errorf("it holds more than the %d bytes it declares", r.Size))
	case err == io.EOF:
		r.err = r.finish()
	case err != nil:
		r.err = r.explain(err)
	}
	return n, r.err
}

// finish makes the checks that are due at the end, and returns io.EOF if they pass.
func (r *reader) finish() error {
	if r.buf != nil {
		r.streamEnd = r.packed.n - int64(r.buf.Buffered())
	}
	if err := r.checkPacked(); err != nil {
		return err
	}
	if r.plain.n != r.Size {
		return fmt.Errorf("it holds %d bytes but declares %d", r.plain.n, r.Size)
	}
	if err := r.plain.check(r.PlainSum); err != nil {
		return err
	}
	return io.EOF
}

func (r *reader) checkPacked() error {
	if r.packed.n < r.Packed.Size() {
		if _, err := io.Copy(io.Discard, &r.packed); err != nil {
			return err
		}
	}
	if r.packed.n < r.Packed.Size() {
		return convert.ErrTruncated
	}
	return r.packed.check(r.PackedSum)
}

// explain finds the cause behind a decoder's complaint: a file that is cut
// short, or bytes that were altered.
func (r *reader) explain(err error) error {
	if cause := r.checkPacked(); cause != nil {
		return cause
	}
	if errors.Is(byteio.Cut(err), convert.ErrTruncated) {
		return errors.New("its compressed data ends too soon")
	}
	return err
}

func (r *reader) Close() error {
	if r.buf == nil {
		return nil
	}
	err := codec.Close(r.plain.r)
	r.buf.Reset(nil)
	buffers.Put(r.buf)
	r.buf = nil
	r.err = io.ErrClosedPipe
	return err
}

// deflated is convert.Stored.Deflated.
func (m *Member) deflated() (*io.SectionReader, uint32, error) {
	r, err := m.open()
	if err != nil {
		return nil, 0, err
	}
	crc, err := crcOf(r)
	if err := errors.Join(err, r.Close()); err != nil {
		return nil, 0, err
	}
	start, end := int64(0), r.streamEnd
	if m.Codec == codec.Zlib {
		start += codec.ZlibHeaderSize
		end -= codec.ZlibTrailerSize
	}
	return io.NewSectionReader(m.Packed, start, max(end-start, 0)), crc, nil
}

func crcOf(r io.Reader) (uint32, error) {
	buf := parallel.Buffer(32 << 10)
	defer parallel.Recycle(buf)
	var crc uint32
	for {
		n, err := r.Read(buf)
		crc = crc32.Update(crc, crc32.IEEETable, buf[:n])
		if err == io.EOF {
			return crc, nil
		}
		if err != nil {
			return 0, err
		}
	}
}
