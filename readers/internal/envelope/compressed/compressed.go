// Package compressed holds the envelopes that are one compressed stream.
package compressed

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"log/slog"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"github.com/mikelolasagasti/xz"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/codec/applelz4"
	"github.com/unapple/unapple/readers/internal/codec/lzbitmap"
	"github.com/unapple/unapple/readers/internal/codec/lzfse"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/member"
)

// The envelopes. Zlib and LZMA have no real signature, so they must also decode.
var (
	Gzip  = Envelope("gzip", "CRC-32", format.Magic("\x1f\x8b\x08"), newGzip)
	Bzip2 = Envelope("bzip2", "CRC-32", isBzip2, sized(member.Bzip2))
	XZ    = Envelope("xz", "", format.Magic(member.XZMagic), newXZ)
	Zstd  = Envelope("zstd", "", isZstd, newZstd)
	Zlib  = Guess(Envelope("zlib", "Adler-32", member.IsZlib, newZlib))
	LZMA  = Guess(Envelope("lzma", "", format.Magic("\x5d\x00\x00"), sized(member.LZMA)))

	LZFSE    = Envelope("LZFSE", "", format.Magic("bvx-", "bvx1", "bvx2", "bvxn", "bvx$"), bare(lzfse.NewReader))
	AppleLZ4 = Envelope("Apple LZ4", "", format.Magic("bv41", "bv4-", "bv4$"), bare(applelz4.NewReader))
	LZBitmap = Envelope("LZBITMAP", "", isLZBitmap, bare(lzbitmap.NewReader))
)

// An Opener starts a decoder, which reads no more of r than its stream.
type Opener func(r *bufio.Reader, layer *format.Layer) (io.Reader, error)

// Envelope describes a compressor. check names its checksum, if it always has one.
func Envelope(name, check string, match func([]byte) bool, open Opener) format.Format {
	return format.Format{Name: name, Match: match,
		Decode: func(env *format.Env, in *format.Input, layer *format.Layer) (io.Reader, error) {
			if check != "" {
				layer.Checks = []string{check}
			}
			s := &stream{name: name, packed: bufio.NewReaderSize(in, 64<<10)}
			var err error
			if s.plain, err = open(s.packed, layer); err != nil {
				return nil, s.explain(err)
			}
			return parallel.ReadAhead(env.Ctx, s), nil
		}}
}

func sized(decode func(*bufio.Reader, int64) (io.Reader, error)) Opener {
	return func(r *bufio.Reader, _ *format.Layer) (io.Reader, error) { return decode(r, -1) }
}

func bare(decode func(io.Reader) io.Reader) Opener {
	return func(r *bufio.Reader, _ *format.Layer) (io.Reader, error) { return decode(r), nil }
}

// Guess makes an envelope match only the outermost layer, and only if the head
// of the input decodes to something.
func Guess(f format.Format) format.Format {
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
	if endsStream(err) {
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
	if errors.Is(err, gzip.ErrChecksum) || errors.Is(err, zlib.ErrChecksum) || errors.Is(err, zstd.ErrCRCMismatch) {
		err = convert.ErrChecksum
	}
	if errors.Is(err, xz.ErrData) { // its one error for a decoder's failure and a block's check
		err = fmt.Errorf("corrupt data or %w", convert.ErrChecksum)
	}
	return fmt.Errorf("%s stream: %w", s.name, format.Cut(err))
}

// endsStream includes the errors of decoders that look for a further stream and
// find something else.
func endsStream(err error) bool {
	return err == io.EOF || errors.Is(err, zstd.ErrMagicMismatch) ||
		errors.Is(err, bzip2.StructuralError("bad magic value in continuation file"))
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

func isBzip2(head []byte) bool {
	return len(head) >= 10 && string(head[:3]) == "BZh" && '1' <= head[3] && head[3] <= '9' &&
		format.Magic("1AY&SY", "\x17rE8P\x90")(head[4:])
}

// isZstd also takes a skippable frame, with which pzstd starts.
func isZstd(head []byte) bool {
	return format.Magic("\x28\xb5\x2f\xfd")(head) || len(head) >= 8 && head[0]>>4 == 5 && string(head[1:4]) == "\x2a\x4d\x18"
}

// isLZBitmap takes any flag byte that is not text, so that the decoder can name
// a variant it does not know.
func isLZBitmap(head []byte) bool {
	return len(head) >= 4 && string(head[:3]) == "ZBM" && (head[3] < ' ' && head[3] != '\n' && head[3] != '\r' || head[3] > '~')
}

func newZlib(r *bufio.Reader, _ *format.Layer) (io.Reader, error) { return zlib.NewReader(r) }

func newXZ(r *bufio.Reader, layer *format.Layer) (io.Reader, error) {
	if head, err := r.Peek(8); err == nil {
		if check, ok := map[byte]string{1: "CRC-32", 4: "CRC-64", 10: "SHA-256"}[head[7]]; ok {
			layer.Checks = []string{check}
		}
	}
	return member.XZ(r, -1)
}

func newZstd(r *bufio.Reader, layer *format.Layer) (io.Reader, error) {
	// A skippable first frame hides the flag; its writers all set it.
	if head, err := r.Peek(5); err == nil && (head[0] != 0x28 || head[4]&4 != 0) {
		layer.Checks = []string{"XXH64"}
	}
	return member.Zstd(r, -1)
}

// gzipMembers reads one gzip member after another, as long as one follows.
type gzipMembers struct {
	*gzip.Reader
	packed *bufio.Reader
}

func newGzip(r *bufio.Reader, layer *format.Layer) (io.Reader, error) {
	z, err := gzip.NewReader(r)
	if err != nil {
		return nil, err
	}
	z.Multistream(false)
	if z.Name != "" {
		layer.Add(slog.String("name", z.Name))
	}
	if z.Comment != "" {
		layer.Add(slog.String("comment", z.Comment))
	}
	if z.ModTime.Unix() > 0 {
		layer.Add(slog.Time("mtime", z.ModTime))
	}
	return gzipMembers{z, r}, nil
}

func (g gzipMembers) Read(p []byte) (int, error) {
	n, err := g.Reader.Read(p)
	if err != io.EOF {
		return n, err
	}
	if next, _ := g.packed.Peek(1); len(next) == 0 || next[0] != 0x1f {
		return n, io.EOF // a read error comes back when the padding is read
	}
	err = g.Reset(g.packed)
	g.Multistream(false)
	return n, format.Cut(err)
}
