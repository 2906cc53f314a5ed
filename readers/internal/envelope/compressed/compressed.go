// Package compressed holds the envelopes that are one compressed stream.
package compressed

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
)

// The envelopes. Zlib, LZMA and Brotli have no real signature, so they must also decode.
var (
	Gzip  = envelope("gzip", codec.Gzip, byteio.Magic(codec.GzipMagic), always("CRC-32"))
	Bzip2 = envelope("bzip2", codec.Bzip2, isBzip2, always("CRC-32"))
	XZ    = envelope("xz", codec.XZ, byteio.Magic(codec.XZMagic), xzCheck)
	Zstd  = envelope("zstd", codec.Zstd, isZstd, zstdCheck)
	Lzip  = envelope("lzip", codec.Lzip, byteio.Magic(codec.LzipMagic), always("CRC-32"))
	Zlib  = guess("zlib", codec.Zlib, codec.IsZlib, always("Adler-32"))
	LZMA  = guess("lzma", codec.LZMA, isLZMA, unchecked)

	Compress = envelope("compress", codec.Compress, codec.IsCompress, unchecked)

	LZFSE    = envelope("LZFSE", codec.LZFSE, byteio.Magic("bvx-", "bvx1", "bvx2", "bvxn", "bvx$"), unchecked)
	AppleLZ4 = envelope("Apple LZ4", codec.AppleLZ4, byteio.Magic("bv41", "bv4-", "bv4$"), unchecked)
	LZBitmap = envelope("LZBITMAP", codec.LZBitmap, isLZBitmap, unchecked)

	LZ4    = envelope("LZ4", codec.LZ4, byteio.Magic(codec.LZ4Magic, codec.LZ4LegacyMagic), lz4Check)
	Snappy = envelope("Snappy", codec.Snappy, byteio.Magic(codec.SnappyMagic), always("CRC-32C"))
	MinLZ  = envelope("MinLZ", codec.MinLZ, byteio.Magic(codec.MinLZMagic), always("CRC-32C"))
	Brotli = guess("Brotli", codec.Brotli, isBrotli, unchecked)
)

// envelope describes a compressor. check names the checksum that a stream has.
func envelope(name string, c *codec.Codec, match func([]byte) bool, check func(head []byte) string) format.Format {
	decode := func(env *format.Env, in *format.Input, layer *format.Layer) (io.Reader, error) {
		head, _ := in.Peek(checkHeadSize) // the decoder meets the same error
		if checksum := check(head); checksum != "" {
			layer.Verifies(checksum)
		}
		s := &stream{name: name, codec: c, warnings: &env.Warnings, in: in, packed: bufio.NewReaderSize(in, bufferSize)}
		if err := s.start(env, layer); err != nil {
			return nil, s.explain(err)
		}
		return s, nil
	}
	return format.Format{Name: name, Match: match, Decode: decode}
}

// guess describes a compressor that has no real signature. It matches only the
// outermost layer, and only if the head of the input decodes to something.
func guess(name string, c *codec.Codec, looksRight func([]byte) bool, check func(head []byte) string) format.Format {
	f := envelope(name, c, func(head []byte) bool { return looksRight(head) && decodes(c, head) }, check)
	f.Outermost = true
	return f
}

func decodes(c *codec.Codec, head []byte) bool {
	const enough = 1 << 20
	// With a bound on the content, a dictionary over the limit is left for Decode to report.
	plain, err := c.NewReader(bufio.NewReader(bytes.NewReader(head)), enough)
	if err != nil {
		return false
	}
	n, err := io.CopyN(io.Discard, plain, enough)
	if codec.Close(plain) != nil {
		return false
	}
	return n > 0 && (err == nil || err == io.EOF || errors.Is(err, io.ErrUnexpectedEOF))
}
