// Package xz decodes .xz data from one buffer to another. The output is its own
// LZMA2 dictionary, which saves a streaming decoder's window and its copying.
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
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"sync"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

const (
	headerMagic = "\xfd7zXZ\x00"
	footerMagic = "YZ"
	headerSize  = 12
	footerSize  = 12
)

var (
	errMagic  = errors.New("the data does not start like an xz stream")
	errIndex  = errors.New("the index does not match the blocks")
	errFooter = errors.New("the stream footer does not match the stream")
)

type decoder struct {
	lzma    lzma
	dst     []byte // the output not yet filled
	src     []byte // the input not yet read
	blocks  uint64 // in this stream so far
	records []byte // what the index must say of them
}

var decoders = sync.Pool{New: func() any { return new(decoder) }}

// Decode fills dst from src, and verifies every checksum.
func Decode(dst, src []byte) error {
	d := decoders.Get().(*decoder)
	d.dst, d.src = dst[:len(dst):len(dst)], src
	err := d.streams()
	d.dst, d.src = nil, nil
	decoders.Put(d)
	if errors.Is(err, errFiltered) {
		err = decodeFiltered(dst, src)
	}
	if err != nil {
		return fmt.Errorf("xz: %w", err)
	}
	return nil
}

// take returns the next n bytes of input.
func (d *decoder) take(n int) ([]byte, error) {
	if n > len(d.src) {
		return nil, lz.ErrTruncated
	}
	b := d.src[:n]
	d.src = d.src[n:]
	return b, nil
}

func (d *decoder) streams() error {
	for {
		if err := d.stream(); err != nil {
			return err
		}
		for bytes.HasPrefix(d.src, []byte{0, 0, 0, 0}) {
			d.src = d.src[4:]
		}
		switch {
		case bytes.HasPrefix(d.src, []byte(headerMagic)):
		case len(d.src) > 0:
			return lz.ErrTrailing
		case len(d.dst) > 0:
			return lz.ErrTooShort
		default:
			return nil
		}
	}
}

func (d *decoder) stream() error {
	header, err := d.take(headerSize)
	if err != nil {
		return err
	}
	if string(header[:6]) != headerMagic {
		return errMagic
	}
	flags := header[6:8]
	if err := checkCRC("stream header", flags, header[8:]); err != nil {
		return err
	}
	check := checkType(binary.BigEndian.Uint16(flags))
	if check.size() < 0 {
		return fmt.Errorf("stream flags %#04x: %w", flags, errors.ErrUnsupported)
	}

	d.blocks, d.records = 0, d.records[:0]
	for len(d.src) > 0 && d.src[0] != 0 {
		if err := d.block(check); err != nil {
			return err
		}
	}
	indexSize, err := d.index()
	if err != nil {
		return err
	}

	footer, err := d.take(footerSize)
	if err != nil {
		return err
	}
	if err := checkCRC("stream footer", footer[4:10], footer); err != nil {
		return err
	}
	if int64(binary.LittleEndian.Uint32(footer[4:])) != int64(indexSize/4-1) ||
		!bytes.Equal(footer[8:10], flags) || string(footer[10:]) != footerMagic {
		return errFooter
	}
	return nil
}

// index checks the index and returns its size. A number has only one valid
// encoding, so the blocks determine every byte.
func (d *decoder) index() (int, error) {
	var space [1 + binary.MaxVarintLen64]byte
	head := binary.AppendUvarint(space[:1], d.blocks)
	n := len(head) + len(d.records)
	padded := n + -n&3
	index, err := d.take(padded + 4)
	if err != nil {
		return 0, err
	}
	if !bytes.HasPrefix(index, head) || !bytes.Equal(index[len(head):n], d.records) || !allZero(index[n:padded]) {
		return 0, errIndex
	}
	return len(index), checkCRC("index", index[:padded], index[padded:])
}

func allZero(b []byte) bool { return bytes.Count(b, []byte{0}) == len(b) }
