package compressed

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"log/slog"

	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
)

const bufferSize = 64 << 10

// A stream decodes ahead of its reader. It names itself in its errors, and checks what
// follows the compressed data.
type stream struct {
	name     string
	codec    *codec.Codec
	warnings *format.Warnings
	in       *format.Input
	packed   *bufio.Reader

	plain io.Reader
	err   error
	format.Closers
}

func (s *stream) start(env *format.Env, layer *format.Layer) error {
	if s.codec.NewParallelReader != nil {
		plain := s.codec.NewParallelReader(env.Ctx, env.Jobs, s.packed)
		s.Own(plain)
		s.plain = plain
		return nil
	}
	decoder, err := s.codec.NewReader(s.packed, -1)
	if err != nil {
		return err
	}
	if gzip, ok := decoder.(*codec.GzipReader); ok {
		describeGzip(gzip, layer)
	}
	if closer, ok := decoder.(io.Closer); ok {
		s.Own(closer)
	}
	ahead := parallel.ReadAhead(env.Ctx, byteio.Filling{R: decoder})
	s.Own(ahead)
	s.plain = ahead
	return nil
}

func describeGzip(z *codec.GzipReader, layer *format.Layer) {
	if z.Name != "" {
		layer.Add(slog.String("name", z.Name))
	}
	if z.Comment != "" {
		layer.Add(slog.String("comment", z.Comment))
	}
	if z.ModTime.Unix() > 0 {
		layer.Add(slog.Time("mtime", z.ModTime))
	}
}

func (s *stream) Read(p []byte) (int, error) {
	if s.err != nil {
		return 0, s.err
	}
	n, err := s.plain.Read(p)
	if err != nil {
		s.err = s.finish(err)
	}
	return n, s.err
}

// finish turns the error that ended the decoder into the one that ends the stream.
func (s *stream) finish(err error) error {
	tookMore := errors.Is(err, codec.ErrTrailing)
	if err != io.EOF && !tookMore {
		return s.explain(err)
	}
	t, err := readTail(s.packed, s.in.Section() != nil)
	switch {
	case err != nil:
		return s.explain(err)
	case t.endsDiskImage() && startsDiskImages(s.codec):
		return format.Unsupported("this is not one %s stream but a disk image (dmg): save it as a file of its own, and convert that", s.name)
	case t.hasData || tookMore:
		s.warnings.Warn(fmt.Sprintf("data after the end of the %s stream was not read", s.name))
	}
	return io.EOF
}

func (s *stream) explain(err error) error {
	return fmt.Errorf("%s stream: %w", s.name, byteio.Cut(err))
}
