package format

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/byteio"
)

// An Input is the bytes that a format reads: always a stream, and sometimes
// also open to random access. A read error is returned again on every call.
type Input struct {
	Name  string // of the input file, for content that has no name of its own
	Path  string // of the entry this input is nested in, or ""
	Depth int    // layers around it

	// Unlisted keeps the layers inside out of Env.Layers.
	Unlisted bool
	// CheckedAtEnd means that a checksum at the end of the stream covers all of it. No byte is
	// known to be good before then.
	CheckedAtEnd bool
	// IfCut is set for an input that was joined from numbered parts. If the input turns
	// out to end too soon, it is the error to give, as it names the part at fault.
	IfCut error
	// Replay, if not nil, gives the same stream again from its start.
	Replay func() (*Input, error)
	// ResourceFork, if not nil, gives that of the file, or nil if it has none.
	ResourceFork func() []byte

	// Closers are the decoders that read from the input.
	Closers

	buf     *bufio.Reader
	src     sticky
	offset  int64
	section *io.SectionReader
	disk    Disk
}

type sticky struct {
	r   io.Reader
	err error
	// ahead has been read from r, and comes before the rest of it and before err.
	ahead []byte
}

func (s *sticky) Read(p []byte) (n int, err error) {
	if len(s.ahead) == 0 {
		s.ahead = nil
		return s.readOn(p)
	}
	n = copy(p, s.ahead)
	s.ahead = s.ahead[n:]
	return n, nil
}

func (s *sticky) readOn(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.r.Read(p)
	}
	return n, s.err
}

const bufferSize = 32 << 10

// NewStream returns an input that can only be read forwards.
func NewStream(r io.Reader) *Input {
	in := &Input{src: sticky{r: r}}
	in.buf = bufio.NewReaderSize(&in.src, bufferSize)
	return in
}

// NewSection returns an input with random access.
func NewSection(r *io.SectionReader) *Input {
	in := &Input{src: sticky{r: io.NewSectionReader(r, 0, r.Size())}, section: r}
	in.buf = bufio.NewReaderSize(&in.src, int(min(max(r.Size(), HeadSize), bufferSize)))
	in.Replay = func() (*Input, error) { return NewSection(r), nil }
	return in
}

// Inside records that in is nested in outer, as the entry at path or, if that is
// "", as all its content. It returns in.
func (in *Input) Inside(outer *Input, path string) *Input {
	in.Name = outer.Name
	in.Path = outer.Path
	in.Depth = outer.Depth + 1
	in.Unlisted = outer.Unlisted
	if path != "" {
		in.Path = path
	}
	return in
}

func (in *Input) Read(p []byte) (int, error) {
	n, err := in.buf.Read(p)
	in.offset += int64(n)
	return n, err
}

// ReadByte lets a decompressor stop exactly at the end of its stream.
func (in *Input) ReadByte() (byte, error) {
	b, err := in.buf.ReadByte()
	if err == nil {
		in.offset++
	}
	return b, err
}

// Peek returns the next n bytes, at most HeadSize, without consuming them. If
// there are fewer, the error says why.
func (in *Input) Peek(n int) ([]byte, error) { return in.buf.Peek(n) }

// Ahead is Peek without its bound: it returns a reader of what is to come, and keeps in
// memory whatever that reads. The reader is valid until the input is next used.
func (in *Input) Ahead() io.Reader {
	buffered, _ := in.buf.Peek(in.buf.Buffered()) // it cannot fail
	return io.MultiReader(bytes.NewReader(buffered), &lookahead{src: &in.src})
}

type lookahead struct {
	src *sticky
	at  int // in src.ahead
}

func (l *lookahead) Read(p []byte) (int, error) {
	if l.at < len(l.src.ahead) {
		n := copy(p, l.src.ahead[l.at:])
		l.at += n
		return n, nil
	}
	n, err := l.src.readOn(p)
	l.src.ahead = append(l.src.ahead, p[:n]...)
	l.at += n
	return n, err
}

// Offset returns the number of bytes consumed.
func (in *Input) Offset() int64 { return in.offset }

var _ parallel.Passer = (*Input)(nil)

// Pass is Read for at most n bytes that are not wanted. It spares copying them out of
// a decoder's blocks.
func (in *Input) Pass(n int) (m int, err error) {
	blocks, direct := in.src.r.(parallel.Passer)
	switch buffered := in.buf.Buffered(); {
	case buffered > 0:
		m, err = in.buf.Discard(min(n, buffered))
	case direct && len(in.src.ahead) == 0 && in.src.err == nil:
		m, in.src.err = blocks.Pass(n)
		err = in.src.err
	default:
		m, err = in.buf.Discard(n)
	}
	in.offset += int64(m)
	return m, err
}

// Skip consumes n bytes, without reading them where it can.
func (in *Input) Skip(n int64) error {
	if in.section != nil && n > int64(in.buf.Buffered()) {
		rest := in.section.Size() - in.offset
		in.offset += min(n, rest)
		in.src = sticky{r: &warming{r: io.NewSectionReader(in.section, in.offset, rest-min(n, rest)), step: firstStep}}
		in.buf.Reset(&in.src)
		if n > rest {
			return convert.ErrTruncated
		}
		return nil
	}
	for n > 0 {
		m, err := in.Pass(int(min(n, 1<<30)))
		if err != nil {
			return byteio.Cut(err)
		}
		n -= int64(m)
	}
	return nil
}

// firstStep is the size of the first read after a skip. It holds the end of one file of a
// tar, the next header, and the block after that.
const firstStep = 3 * 512

// A warming reader starts with small reads and doubles them, so that going from header to
// header does not fill a buffer with the content between.
type warming struct {
	r    io.Reader
	step int64
}

func (w *warming) Read(p []byte) (int, error) {
	if w.step < bufferSize {
		p = byteio.Clip(p, w.step)
		w.step *= 2
	}
	return w.r.Read(p)
}

// Section returns the whole input, or nil if it has no random access.
func (in *Input) Section() *io.SectionReader { return in.section }

// InPlace returns the next n bytes with random access, and does not consume them. It returns
// nil if the input has no random access, or ends before they do.
func (in *Input) InPlace(n int64) *io.SectionReader {
	if in.section == nil || !(byteio.Range{Offset: in.offset, Size: n}).Within(in.section.Size()) {
		return nil
	}
	return io.NewSectionReader(in.section, in.offset, n)
}

// Random returns the whole input with random access, setting a stream aside
// first. Nothing may have been consumed. When rescuing, a stream that is cut
// short yields the part that is there.
func (in *Input) Random(env *Env) (*io.SectionReader, error) {
	if in.section == nil {
		section, err := env.SetAside(in)
		if err = byteio.Cut(err); err != nil && (!env.Job.Rescuing() || !errors.Is(err, convert.ErrTruncated)) {
			return nil, err
		}
		in.section = section
	}
	return in.section, nil
}

// Closers is a list of things to close together.
type Closers struct{ list []io.Closer }

// Own adds c, to be closed before anything added earlier.
func (cs *Closers) Own(c io.Closer) { cs.list = append(cs.list, c) }

// Close closes and forgets them all.
func (cs *Closers) Close() error {
	var errs []error
	for _, c := range slices.Backward(cs.list) {
		errs = append(errs, c.Close())
	}
	cs.list = nil
	return errors.Join(errs...)
}
