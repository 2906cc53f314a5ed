// Package lzfse decodes Apple's LZFSE.
//
// A stream is a run of blocks, whose matches reach into earlier blocks.
//
//	"bvx-"  u32 size, that many plain bytes
//	"bvxn"  u32 plain size, u32 payload size, an LZVN payload
//	"bvx1"  a plain header, the literal payload, the triple payload
//	"bvx2"  a packed header, the same two payloads
//	"bvx$"  the end
//
// Numbers are little-endian. The two payloads are coded with finite state
// entropy (tANS). A triple (L, M, D) appends the next L literals and then a
// match of M bytes at distance D. There is no checksum.
package lzfse

import (
	"fmt"
	"io"
	"sync"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
	"github.com/unapple/unapple/readers/internal/codec/lzvn"
)

const (
	name = "lzfse"

	maxLiterals = 40000 // in one block
	maxTriples  = 10000 // in one block
	maxMatch    = 2359
	maxDistance = 262139
)

var decoders = sync.Pool{New: func() any { return new(decoder) }}

// Decode fills dst from the stream src.
func Decode(dst, src []byte) error {
	s := lz.Buffers(dst, src)
	for {
		if err := nextBlock(&s); err != nil {
			return s.Finish(name, err)
		}
	}
}

// NewReader returns a reader of the stream in r. It reads nothing past the end
// mark.
func NewReader(r io.Reader) io.Reader {
	return lz.NewReader(name, r, maxDistance, nextBlock)
}

func nextBlock(s *lz.Stream) error {
	magic, err := s.Take(4)
	if err != nil {
		return err
	}
	var h header
	switch string(magic) {
	case "bvx$":
		return io.EOF
	case "bvx-":
		return s.StoreSized()
	case "bvxn":
		return s.Sized(lzvn.MaxRatio, lzvn.DecodeAt)
	case "bvx1":
		err = h.readPlain(s)
	case "bvx2":
		err = h.readPacked(s)
	default:
		err = fmt.Errorf("unknown block type %q", magic)
	}
	if err != nil {
		return err
	}
	d := decoders.Get().(*decoder)
	defer decoders.Put(d)
	return d.decode(s, &h)
}
