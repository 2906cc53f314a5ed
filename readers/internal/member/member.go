// Package member reads one compressed range of a file with random access, as xar
// and zip store them, and verifies its size and checksums.
package member

import (
	"bufio"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"hash/adler32"
	"hash/crc32"
	"io"
	"strings"
	"sync"

	"github.com/klauspost/compress/flate"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/format"
)

// A Framing says how the packed bytes are laid out.
type Framing uint8

// The framings.
const (
	Stored  Framing = iota
	Deflate         // RFC 1951
	Zlib            // RFC 1950: two bytes, deflate, and an Adler-32
	Custom          // for Member.Decode
)

// A Digest is a checksum that some bytes must have.
type Digest struct {
	Name string // for errors
	New  func() hash.Hash
	Want string // in hexadecimal
}

// A Member is a range of bytes and what it must decode to.
type Member struct {
	Packed  *io.SectionReader
	Size    int64 // when decoded
	Framing Framing
	// Decode is used with Custom. A result that is an io.Closer is closed.
	Decode func(packed *bufio.Reader, size int64) (io.Reader, error)

	// PackedSum and PlainSum are checked if their New is not nil.
	PackedSum, PlainSum Digest
}

// Body returns the member's content.
func (m *Member) Body() *convert.Stored {
	body := &convert.Stored{Open: func() (io.ReadCloser, error) { return m.open() }}
	if m.Framing == Deflate || m.Framing == Zlib {
		body.Deflated = m.deflated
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

// A decoder is the state that costs more to make than a small file does to read.
type decoder struct {
	buf     *bufio.Reader
	inflate io.ReadCloser
}

var decoders = sync.Pool{New: func() any {
	buf := bufio.NewReaderSize(nil, 64<<10)
	return &decoder{buf, flate.NewReader(buf)}
}}

// A tally counts and hashes what is read through it.
type tally struct {
	r    io.Reader
	n    int64
	hash hash.Hash
}

func newTally(r io.Reader, d Digest) tally {
	if d.New == nil {
		return tally{r: r}
	}
	return tally{r: r, hash: d.New()}
}

func (t *tally) Read(p []byte) (int, error) {
	n, err := t.r.Read(p)
	t.n += int64(n)
	if t.hash != nil {
		t.hash.Write(p[:n])
	}
	return n, err
}

func (t *tally) check(d Digest) error {
	if t.hash != nil && !strings.EqualFold(hex.EncodeToString(t.hash.Sum(nil)), d.Want) {
		return fmt.Errorf("%s: %w", d.Name, convert.ErrChecksum)
	}
	return nil
}

type reader struct {
	*Member
	dec           *decoder // nil for Stored
	packed, plain tally
	adler         hash.Hash32
	deflateEnd    int64 // in Packed, once it is reached
	err           error
}

func (m *Member) open() (*reader, error) {
	r := &reader{Member: m, packed: newTally(io.NewSectionReader(m.Packed, 0, m.Packed.Size()), m.PackedSum)}
	var plain io.Reader = &r.packed
	var err error
	if m.Framing != Stored && m.Packed.Size() > 0 {
		r.dec = decoders.Get().(*decoder)
		r.dec.buf.Reset(&r.packed)
		if m.Framing == Custom {
			plain, err = m.Decode(r.dec.buf, m.Size)
		} else {
			plain, err = r.dec.inflate, r.startInflate()
		}
	}
	if err != nil {
		return nil, errors.Join(r.explain(err), r.Close())
	}
	r.plain = newTally(plain, m.PlainSum)
	return r, nil
}

func (r *reader) startInflate() error {
	if r.Framing == Zlib {
		var h [2]byte
		if _, err := io.ReadFull(r.dec.buf, h[:]); err != nil {
			return err
		}
		if !IsZlib(h[:]) {
			return errors.New("not a zlib stream")
		}
		r.adler = adler32.New()
	}
	return r.dec.inflate.(flate.Resetter).Reset(r.dec.buf, nil)
}

// IsZlib reports whether head starts with the header of a zlib stream that needs
// no preset dictionary.
func IsZlib(head []byte) bool {
	return len(head) >= 2 && head[0]&0x0f == 8 && head[0]>>4 <= 7 && head[1]&0x20 == 0 &&
		binary.BigEndian.Uint16(head)%31 == 0
}

func (r *reader) Read(p []byte) (int, error) {
	if r.err != nil {
		return 0, r.err
	}
	n, err := r.plain.Read(p)
	if r.adler != nil {
		r.adler.Write(p[:n])
	}
	switch {
	case r.plain.n > r.Size:
		n, r.err = 0, r.explain(fmt.Errorf("it holds more than the %d bytes it declares", r.Size))
	case err == io.EOF:
		if r.err = r.finish(); r.err == nil {
			r.err = io.EOF
		}
	case err != nil:
		r.err = r.explain(err)
	}
	return n, r.err
}

func (r *reader) finish() error {
	if r.dec != nil {
		r.deflateEnd = r.packed.n - int64(r.dec.buf.Buffered())
	}
	if r.adler != nil {
		var sum [4]byte
		if _, err := io.ReadFull(r.dec.buf, sum[:]); err != nil {
			return r.explain(err)
		}
		if binary.BigEndian.Uint32(sum[:]) != r.adler.Sum32() {
			return fmt.Errorf("zlib's Adler-32: %w", convert.ErrChecksum)
		}
	}
	if err := r.checkPacked(); err != nil {
		return err
	}
	if r.plain.n != r.Size {
		return fmt.Errorf("it holds %d bytes but declares %d", r.plain.n, r.Size)
	}
	return r.plain.check(r.PlainSum)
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
	if errors.Is(format.Cut(err), convert.ErrTruncated) {
		return errors.New("its compressed data ends too soon")
	}
	return err
}

func (r *reader) Close() (err error) {
	if r.dec == nil {
		return nil
	}
	if c, ok := r.plain.r.(io.Closer); ok && r.Framing == Custom {
		err = c.Close()
	}
	r.dec.buf.Reset(nil)
	decoders.Put(r.dec)
	r.dec, r.err = nil, io.ErrClosedPipe
	return err
}

func (m *Member) deflated() (*io.SectionReader, uint32, error) {
	r, err := m.open()
	if err != nil {
		return nil, 0, err
	}
	buf := parallel.Buffer(32 << 10)
	defer parallel.Recycle(buf)
	crc := crc32.NewIEEE()
	_, err = io.CopyBuffer(crc, r, buf)
	var start int64
	if m.Framing == Zlib {
		start = 2
	}
	return io.NewSectionReader(m.Packed, start, max(r.deflateEnd-start, 0)), crc.Sum32(), errors.Join(err, r.Close())
}
