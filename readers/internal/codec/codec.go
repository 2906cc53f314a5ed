// Package codec finds the decompressor for the blocks of a pbz envelope or the
// segments of an Apple Encrypted Archive. Its subpackages are the decoders.
//
// Every Decode function in these packages keeps one contract. It fills dst
// exactly from the whole of src, or fails and leaves dst undefined. It touches
// nothing outside dst[:len(dst)], does not depend on what dst held, does not
// change src, and is safe for concurrent use. Since src is all there is, its
// errors never wrap io.EOF or io.ErrUnexpectedEOF.
//
// Every NewReader streams through a sliding window, reports input that ends
// early as io.ErrUnexpectedEOF, wraps the errors of the reader under it, and
// keeps returning its first error.
package codec

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/unapple/unapple/readers/internal/codec/applelz4"
	"github.com/unapple/unapple/readers/internal/codec/lzbitmap"
	"github.com/unapple/unapple/readers/internal/codec/lzfse"
	"github.com/unapple/unapple/readers/internal/codec/lzvn"
	"github.com/unapple/unapple/readers/internal/codec/xz"
)

// A Codec decodes blocks whose plain size is known.
type Codec struct {
	Name   string
	Decode func(dst, src []byte) error
}

// Lookup returns the codec that Apple's headers name by letter. The error for
// any other letter is errors.ErrUnsupported.
func Lookup(letter byte) (Codec, error) {
	switch letter {
	case 'e':
		return Codec{"lzfse", lzfse.Decode}, nil
	case 'x':
		return Codec{"xz", xz.Decode}, nil
	case 'z':
		return Codec{"zlib", decodeZlib}, nil
	case '4':
		return Codec{"lz4", decodeLZ4}, nil
	case 'b':
		return Codec{"lzbitmap", lzbitmap.Decode}, nil
	case 'f':
		return Codec{"lzvn", lzvn.Decode}, nil
	case '-':
		return Codec{"stored", decodeStored}, nil
	case 'm':
		return Codec{}, fmt.Errorf("codec LZRAVEN: %w", errors.ErrUnsupported)
	}
	return Codec{}, fmt.Errorf("unknown codec %+q: %w", letter, errors.ErrUnsupported)
}

// decodeLZ4 accepts both forms, because pbz frames its blocks and readers of
// encrypted archives disagree on whether those do.
func decodeLZ4(dst, src []byte) error {
	if bytes.HasPrefix(src, []byte("bv4")) {
		return applelz4.Decode(dst, src)
	}
	return applelz4.DecodeBlock(dst, src)
}

func decodeStored(dst, src []byte) error {
	if len(src) != len(dst) {
		return fmt.Errorf("stored: a block has %d bytes, not the %d declared", len(src), len(dst))
	}
	copy(dst, src)
	return nil
}
