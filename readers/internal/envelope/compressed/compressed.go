// Package compressed holds the envelopes that are one compressed stream.
package compressed

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"log/slog"

	"github.com/mholt/archives"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
)

// The envelopes. Zlib, LZMA and Brotli have no real signature, so they must also decode.
var (
	Gzip  = envelope("gzip", codec.Gzip, format.Magic("\x1f\x8b\x08"), always("CRC-32"))
	Bzip2 = envelope("bzip2", codec.Bzip2, isBzip2, always("CRC-32"))
	XZ    = envelope("xz", codec.XZ, format.Magic(codec.XZMagic), xzCheck)
	Zstd  = envelope("zstd", codec.Zstd, isZstd, zstdCheck)
	Lzip  = envelope("lzip", codec.Lzip, format.Magic(codec.LzipMagic), always("CRC-32"))
	Zlib  = guess(envelope("zlib", codec.Zlib, codec.IsZlib, always("Adler-32")))
	LZMA  = guess(envelope("lzma", codec.LZMA, format.Magic("\x5d\x00\x00"), unchecked))

	LZFSE    = envelope("LZFSE", codec.LZFSE, format.Magic("bvx-", "bvx1", "bvx2", "bvxn", "bvx$"), unchecked)
	AppleLZ4 = envelope("Apple LZ4", codec.AppleLZ4, format.Magic("bv41", "bv4-", "bv4$"), unchecked)
	LZBitmap = envelope("LZBITMAP", codec.LZBitmap, isLZBitmap, unchecked)

	LZ4    = envelope("LZ4", codec.LZ4, matcher(archives.Lz4{}), lz4Check)
	Snappy = envelope("Snappy", codec.Snappy, matcher(archives.Sz{}), always("CRC-32C"))
	MinLZ  = envelope("MinLZ", codec.MinLZ, matcher(archives.MinLZ{}), always("CRC-32C"))
	Brotli = guess(envelope("Brotli", codec.Brotli, matcher(archives.Brotli{}), unchecked))
)

// envelope describes a compressor. check names the checksum that a stream has.
func envelope(name string, c *codec.Codec, match func([]byte) bool, check func(head []byte) string) format.Format {
	decode := func(env *format.Env, in *format.Input, layer *format.Layer) (io.Reader, error) {
		head, _ := in.Peek(checkHeadSize) // the decoder meets the same error
		if checksum := check(head); checksum != "" {
			layer.Verifies(checksum)
		}
		s := &stream{name: name, packed: bufio.NewReaderSize(in, 64<<10)}
		var err error
		if s.plain, err = c.NewReader(s.packed, -1); err != nil {
			return nil, s.explain(err)
		}
		if gzip, ok := s.plain.(*codec.GzipReader); ok {
			describeGzip(gzip, layer)
		}
		return parallel.ReadAhead(env.Ctx, s), nil
	}
	return format.Format{Name: name, Match: match, Decode: decode}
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

// guess makes an envelope match only the outermost layer, and only if the head
// of the input decodes to something.
func guess(f format.Format) format.Format {
	looksRight := f.Match
	f.Outermost = true
	f.Match = func(head []byte) bool { return looksRight(head) && decodes(f, head) }
	return f
}

func decodes(f format.Format, head []byte) bool {
	env := &format.Env{Job: new(convert.Job)}
	env.Ctx = env.Job.Context()
	r, err := f.Decode(env, format.NewStream(bytes.NewReader(head)), new(format.Layer))
	if err != nil {
		return false
	}
	n, err := io.CopyN(io.Discard, r, 1<<20)
	closeErr := r.(io.Closer).Close()
	return closeErr == nil && n > 0 && (err == nil || err == io.EOF || errors.Is(err, convert.ErrTruncated))
}

// A stream names itself in its errors, and checks what follows the compressed data.
type stream struct {
	name   string
	packed *bufio.Reader
	plain  io.Reader
}

func (s *stream) Read(p []byte) (int, error) {
	n, err := format.Filling{R: s.plain}.Read(p)
	if err == io.EOF {
		if err = skipPadding(s.packed); err == nil {
			return n, io.EOF
		}
	}
	if err != nil {
		err = s.explain(err)
	}
	return n, err
}

func (s *stream) explain(err error) error {
	return fmt.Errorf("%s stream: %w", s.name, format.Cut(err))
}

// skipPadding accepts the zeros with which bsdtar fills its last record on a
// pipe. Anything else could be content that the user would not get.
func skipPadding(r *bufio.Reader) error {
	zeros, err := format.OnlyZeros(r)
	if err != nil {
		return err
	}
	if !zeros {
		return errors.New("other data follows its end")
	}
	return nil
}
