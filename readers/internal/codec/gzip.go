package codec

import (
	"bufio"
	"errors"
	"io"
	"time"

	"github.com/klauspost/compress/gzip"

	"github.com/unapple/unapple/convert"
)

// A GzipReader reads one gzip member after another, as long as one follows.
type GzipReader struct {
	// These are from the first member's header.
	Name, Comment string
	ModTime       time.Time

	member *gzip.Reader
	packed *bufio.Reader
}

func newGzip(r *bufio.Reader, _ int64) (io.Reader, error) {
	z, err := gzip.NewReader(r)
	if err != nil {
		return nil, err
	}
	z.Multistream(false)
	return &GzipReader{Name: z.Name, Comment: z.Comment, ModTime: z.ModTime, member: z, packed: r}, nil
}

func (g *GzipReader) Read(p []byte) (int, error) {
	n, err := g.member.Read(p)
	if errors.Is(err, gzip.ErrChecksum) {
		return n, convert.ErrChecksum
	}
	if err != io.EOF {
		return n, err
	}
	if next, _ := g.packed.Peek(1); len(next) == 0 || next[0] != 0x1f {
		return n, io.EOF // a read error comes back when the padding is read
	}
	err = g.member.Reset(g.packed)
	g.member.Multistream(false)
	return n, err
}
