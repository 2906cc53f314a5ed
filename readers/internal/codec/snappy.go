package codec

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/klauspost/compress/s2"
	"github.com/minio/minlz"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// Streams of Snappy, S2 and MinLZ are chunks: a type, a u24 size, and that many bytes.
const (
	chunkHeaderSize = 4

	chunkCompressed = 0x00
	chunkStored     = 0x01
	chunkMinLZEnd   = 0x20
	chunkMinLZIndex = 0x40
	chunkSkippable  = 0x80 // and those above
	chunkPadding    = 0xfe
	chunkIdentifier = 0xff

	identifierHeader = "\xff\x06\x00\x00"
)

// Each stream starts with a chunk that identifies it.
const (
	SnappyMagic = identifierHeader + "sNaPpY"
	MinLZMagic  = identifierHeader + "MinLz"
)

func newSnappy(r *bufio.Reader, _ int64) (io.Reader, error) {
	return openFramed(r, snappyFraming{}, func(src io.Reader) (io.Reader, error) { return s2.NewReader(src), nil })
}

// Snappy has no end mark, so its stream ends before what cannot be a chunk.
type snappyFraming struct{}

func (snappyFraming) next(r *bufio.Reader) (int64, error) {
	const checksumSize = 4
	header, err := r.Peek(chunkHeaderSize)
	switch {
	case err != nil && err != io.EOF:
		return 0, err
	case len(header) == 0:
		return 0, io.EOF
	case header[0] > chunkStored && header[0] < chunkSkippable:
		return 0, skipUnknownChunk(r)
	case header[0] == chunkIdentifier:
		if err := lz.Another(r, identifierHeader); err != nil {
			return 0, err
		}
	case header[0] == chunkCompressed && err == nil && uint24(header[1:]) < checksumSize:
		return 0, io.EOF
	}
	return chunkSize(r)
}

// skipUnknownChunk tells a chunk whose type was altered from other data, whose first
// bytes seldom make a size that the input has.
func skipUnknownChunk(r *bufio.Reader) error {
	size, err := chunkSize(r)
	if err == nil {
		_, err = r.Discard(int(size))
	}
	switch err {
	case nil:
		return errors.New("a chunk has an unknown type")
	case io.EOF, io.ErrUnexpectedEOF:
		return ErrTrailing
	}
	return err
}

func newMinLZ(r *bufio.Reader, _ int64) (io.Reader, error) {
	return openFramed(r, new(minLZFraming), func(src io.Reader) (io.Reader, error) { return minlz.NewReader(src), nil })
}

// After MinLZ's end mark there can be an index, padding, and another stream.
type minLZFraming struct{ ended bool }

func (f *minLZFraming) next(r *bufio.Reader) (int64, error) {
	start, err := r.Peek(1)
	if err != nil {
		return 0, err // the library knows whether an end mark is due
	}
	kind := start[0]
	switch {
	case !f.ended:
		f.ended = kind == chunkMinLZEnd
	case kind == chunkPadding:
	case kind == chunkMinLZIndex:
		const magic = "s2idx\x00"
		index, _ := r.Peek(chunkHeaderSize + len(magic)) // whoever reads on meets the same error
		if !bytes.HasSuffix(index, []byte(magic)) {
			return 0, io.EOF
		}
	default:
		if err := lz.Another(r, identifierHeader); err != nil {
			return 0, err
		}
		f.ended = false
	}
	return chunkSize(r)
}

func chunkSize(r *bufio.Reader) (int64, error) {
	header, err := peek(r, chunkHeaderSize)
	if err != nil {
		return 0, err
	}
	return chunkHeaderSize + uint24(header[1:]), nil
}
