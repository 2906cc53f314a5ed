package xar

import (
	"bufio"
	"io"

	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
)

var encodings = map[string]*codec.Codec{
	"":                         codec.Stored,
	"application/octet-stream": codec.Stored,
	"application/x-gzip":       codec.Zlib, // despite its name
	"application/zlib":         codec.Zlib,
	"application/x-bzip2":      codec.Bzip2,
	"application/x-xz":         xzOrLZMA,
	"application/x-lzma":       xzOrLZMA,
	"application/zstd":         codec.Zstd,
}

// xzOrLZMA looks at the bytes, since some builds of xar mislabel them.
var xzOrLZMA = &codec.Codec{NewReader: func(r *bufio.Reader, size int64) (io.Reader, error) {
	if head, _ := r.Peek(len(codec.XZMagic)); string(head) == codec.XZMagic {
		return codec.XZ.NewReader(r, size)
	}
	return codec.LZMA.NewReader(r, size)
}}

// codecOf refuses an unknown encoding only when the content is read, so that the
// member can still be listed or filtered out.
func codecOf(encoding string) *codec.Codec {
	if c := encodings[encoding]; c != nil {
		return c
	}
	return &codec.Codec{NewReader: func(*bufio.Reader, int64) (io.Reader, error) {
		return nil, format.Unsupported("the encoding %q is unknown", encoding)
	}}
}
