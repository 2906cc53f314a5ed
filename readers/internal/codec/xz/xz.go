// Package xz decodes .xz data: from one buffer to another, as a stream, or as a stream
// whose blocks are decoded in parallel.
//
// The input is one or more streams, each followed by any groups of four zeros:
//
//	header  FD "7zXZ" 00, u16 flags, CRC-32
//	blocks  header, LZMA2 chunks, zeros up to a multiple of 4, check
//	index   00, count, each block's unpadded and plain size, zeros, CRC-32
//	footer  CRC-32, u32 index size/4 - 1, u16 flags, "YZ"
//
// See "The .xz File Format", version 1.2.
package xz

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// A bufferDecoder is what Decode keeps for reuse.
type bufferDecoder struct {
	src      bytes.Reader
	buffered bufio.Reader
	streams  streams
}

var bufferDecoders = sync.Pool{New: func() any { return new(bufferDecoder) }}

// Decode fills dst from src, and verifies every checksum. The output is its own
// dictionary, which saves a window and the copying from it.
func Decode(dst, src []byte) error {
	d := bufferDecoders.Get().(*bufferDecoder)
	d.src.Reset(src)
	d.buffered.Reset(&d.src)
	d.streams.reset(&d.buffered)
	err := d.decode(dst)
	d.src.Reset(nil)
	bufferDecoders.Put(d)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = lz.ErrTruncated
	}
	if err != nil {
		return fmt.Errorf("xz: %w", err)
	}
	return nil
}

func (d *bufferDecoder) decode(dst []byte) error {
	for {
		b, err := d.streams.nextBlock()
		if err == io.EOF {
			break
		}
		if err != nil {
			return err
		}
		if err := b.decode(dst, &d.streams.in); err != nil {
			return err
		}
		d.streams.record(&b)
		dst = dst[b.plain:]
	}
	switch {
	case d.buffered.Buffered()+d.src.Len() > 0:
		return lz.ErrTrailing
	case len(dst) > 0:
		return lz.ErrTooShort
	}
	return nil
}
