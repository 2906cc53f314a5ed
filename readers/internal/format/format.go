// Package format is what the readers of the formats have in common: how one is
// described, what it reads from, and how it opens what is nested in it.
package format

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"

	"golang.org/x/text/encoding"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/spool"
)

// HeadSize is how much of an input Match sees, if the input is that long.
const HeadSize = 16 << 10

// A Format is either a container of entries, with Open, or an envelope around
// other bytes, with Decode.
type Format struct {
	Name  string
	Match func(head []byte) bool
	// MatchFile, in place of Match, is for a format that is told by its end.
	MatchFile func(file *io.SectionReader) bool

	// Outermost keeps a format from being looked for inside an envelope, where a
	// wrong guess would cost a file that is better off as it is.
	Outermost bool
	// Seals marks an envelope that is verified only by a checksum at its end.
	Seals bool

	// Open is called on the first Next, so it may take its time.
	Open func(env *Env, in *Input, layer *Layer) (convert.Source, error)

	// Decode returns the bytes inside. If the result is an io.Closer it is closed
	// with the input. Goroutines that it starts must not touch env or layer.
	Decode func(env *Env, in *Input, layer *Layer) (io.Reader, error)
}

// A Layer describes one envelope or container that was found.
type Layer struct {
	Format string
	Path   string      // of the entry it is nested in, or ""
	Fields []slog.Attr // what its header says
	Checks []string    // the checksums that reading it verifies
}

// Add appends to the layer's fields.
func (l *Layer) Add(fields ...slog.Attr) { l.Fields = append(l.Fields, fields...) }

// Secrets are what opens an encrypted input.
type Secrets struct {
	Password  func() ([]byte, error)
	Key       []byte
	SignerKey []byte
}

// A SecretError means that a password or key is missing or does not fit.
type SecretError struct {
	Secrets []string // the ones at fault: "password", "key" or "signer key"
	Reason  string
}

func (e *SecretError) Error() string { return e.Reason }

// A BlockError is damage known to lie within one block of a stream, so that the
// bytes before it are sound.
type BlockError struct{ error }

// InBlock returns a BlockError for the numbered block, or nil if err is.
func InBlock(kind string, n int, err error) error {
	if err == nil {
		return nil
	}
	return BlockError{fmt.Errorf("%s %d: %w", kind, n, err)}
}

func (e BlockError) Unwrap() error { return e.error }

// An Env is shared by all the layers of one input.
type Env struct {
	Ctx      context.Context // done when the reader is closed or its run cancelled
	Job      *convert.Job
	Jobs     int
	Raw      bool
	Encoding encoding.Encoding // of unmarked names, or nil
	Secrets  Secrets

	// Open reads a nested input, peeling its envelopes. If it holds none of the
	// named containers, the error is ErrUnknown. The caller closes in when done
	// with the source; independent bodies outlive that.
	Open func(in *Input, containers ...string) (convert.Source, error)

	Layers []*Layer
	Spool  spool.Spool
}

// ErrUnknown means that an input is in no format that is expected there.
var ErrUnknown = errors.New("not a recognised archive")

// SetAside copies r to storage that lasts until the reader is closed. After an
// error the result holds the bytes that came before. r must not itself call SetAside.
func (env *Env) SetAside(r io.Reader) (*io.SectionReader, error) {
	return env.Spool.Add(&bounded{r: r, job: env.Job, n: env.Spool.Size()})
}

// bounded keeps a small input from filling the temporary directory. What is set
// aside is often an archive, with headers that Options.MaxSize does not count,
// and content that can come out smaller; hence the allowance.
type bounded struct {
	r   io.Reader
	job *convert.Job
	n   int64
}

func (b *bounded) Read(p []byte) (int, error) {
	const allowance = 64 << 20
	n, err := b.r.Read(p)
	if b.n += int64(n); b.n > allowance {
		if err := b.job.Check(limit.TotalSize, b.n-allowance); err != nil {
			return n, err
		}
	}
	return n, err
}

type unsupported string

func (u unsupported) Error() string      { return string(u) }
func (unsupported) Is(target error) bool { return target == errors.ErrUnsupported }

// Unsupported returns an error with that message which is errors.ErrUnsupported.
func Unsupported(format string, args ...any) error {
	return unsupported(fmt.Sprintf(format, args...))
}

// Refuse describes a format that is recognised only to say why it is not read.
func Refuse(name string, match func(head []byte) bool, why string) Format {
	return Format{Name: name, Match: match, Outermost: true, Open: func(*Env, *Input, *Layer) (convert.Source, error) {
		return nil, unsupported(why)
	}}
}

// Magic returns a Match for inputs that start with one of the signatures.
func Magic(signatures ...string) func(head []byte) bool {
	return func(head []byte) bool {
		for _, s := range signatures {
			if len(head) >= len(s) && string(head[:len(s)]) == s {
				return true
			}
		}
		return false
	}
}

// Cut turns an end of input, met where more was due, into convert.ErrTruncated.
func Cut(err error) error {
	if err == io.EOF || errors.Is(err, io.ErrUnexpectedEOF) {
		return convert.ErrTruncated
	}
	return err
}

// ReadFull fills p from r, for which an early end is convert.ErrTruncated.
func ReadFull(r io.Reader, p []byte) error {
	_, err := io.ReadFull(r, p)
	return Cut(err)
}

// DefaultMode returns the mode of an entry whose archive stores none.
func DefaultMode(t convert.Type) uint32 {
	switch t {
	case convert.TypeDir:
		return 0o755
	case convert.TypeSymlink:
		return 0o777
	}
	return 0o644
}
