// Package lz holds what the decoders of the LZ77 family have in common: the
// match copy, and a [Stream] that lets one description of a format's blocks
// serve both a buffer-to-buffer decoder and an [io.Reader].
package lz

import "errors"

// Damage that any of the formats can show.
var (
	ErrDistance  = errors.New("a match points outside the output so far")
	ErrTooLong   = errors.New("the data decodes to more than its declared size")
	ErrTooShort  = errors.New("the data decodes to less than its declared size")
	ErrTruncated = errors.New("the compressed data is cut short")
	ErrTrailing  = errors.New("bytes follow the end of the compressed data")
)

// Stride is the number of bytes that [Move] copies.
const Stride = 16

// Move copies Stride bytes from src[from:] to dst[to:]. It compiles to one load
// and one store, which is far cheaper than a copy of a few bytes.
func Move(dst []byte, to int, src []byte, from int) {
	*(*[Stride]byte)(dst[to : to+Stride : to+Stride]) = [Stride]byte(src[from : from+Stride : from+Stride])
}

// Copy writes n bytes at buf[pos:], each equal to the one dist before it. The
// caller has checked that 0 < dist <= pos and pos+n <= len(buf). The rest of
// buf, after the match, is scratch space.
func Copy(buf []byte, pos, dist, n int) {
	from := pos - dist
	end := pos + n
	if n <= 8*Stride && end+Stride <= len(buf) {
		// A short period is doubled until a whole stride lies behind pos.
		for pos-from < Stride && pos < end {
			Move(buf, pos, buf, from)
			pos += pos - from
		}
		for pos < end {
			Move(buf, pos, buf, from)
			pos += Stride
			from += Stride
		}
		return
	}
	for pos < end {
		pos += copy(buf[pos:end], buf[from:pos])
	}
}
