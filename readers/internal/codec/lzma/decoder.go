// Package lzma decodes LZMA, bare or in the framing of .lzma, zip or lzip, and LZMA2.
//
// LZMA is a run of range-coded packets:
//
//	0      byte              a literal
//	10     length, distance  a match, or with the largest distance the end mark
//	1100                     one byte from the latest distance
//	1101   length            a match at the latest distance
//	1110   length            at the second latest
//	11110  length            at the third
//	11111  length            at the fourth
package lzma

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

const (
	startSize = 5 // the bytes that start the range coder: a zero, and its code
	endMark   = math.MaxUint32
)

var errEndMark = errors.New("an LZMA end mark is out of place")

// packets is decodePackets, or the same in assembly if this machine can run that.
var packets = decodePackets

// A decoder can stop between any two bytes of output, and go on later.
type decoder struct {
	rc      rangeDecoder
	pending int // bytes of the latest match that are yet to be copied
	out     window
	properties
	literals []literalModel
	model
	in input
}

var decoders = sync.Pool{New: func() any { return new(decoder) }}

func newDecoder(out window) *decoder {
	d := decoders.Get().(*decoder)
	d.out = out
	d.pending = 0
	return d
}

func (d *decoder) release() {
	d.out.release()
	decoders.Put(d)
}

// resetModel forgets all that was learned, under the current properties.
func (d *decoder) resetModel() {
	d.model = initialModel
	contexts := int(d.literalMask) + 1
	d.literals = slices.Grow(d.literals[:0], contexts)[:contexts]
	for i := range d.literals {
		d.literals[i] = initialLiterals
	}
}

// start starts the range coder at the start of d.in, and reports whether it can.
func (d *decoder) start() bool {
	code := binary.BigEndian.Uint32(d.in[1:])
	d.rc = rangeDecoder{width: math.MaxUint32, code: uint64(code), pos: startSize}
	return d.in[0] == 0
}

// finished reports whether the range coder is as an encoder leaves it at the end.
func (d *decoder) finished() bool {
	d.rc = d.rc.fill(&d.in)
	return d.rc.code == 0
}

// run decodes until the output reaches outEnd, or the next packet would start after
// lastStart, which is at most inputSize. It returns errEndMark at an end mark.
func (d *decoder) run(outEnd, lastStart int) error {
	for {
		if err := d.copyPending(outEnd); err != nil {
			return err
		}
		if d.out.pos == outEnd || d.rc.pos > lastStart {
			return nil
		}
		packets(d, outEnd, lastStart)
	}
}

// copyPending checks and copies a match that decodePackets left undone, such as one that
// does not fit in the output.
func (d *decoder) copyPending(outEnd int) error {
	switch {
	case d.pending == 0:
		return nil
	case d.dists[0] == endMark:
		return errEndMark
	case !d.out.reaches(d.dists[0]):
		return lz.ErrDistance
	}
	n := min(d.pending, outEnd-d.out.pos)
	d.out.repeat(int(d.dists[0])+1, n)
	d.pending -= n
	return nil
}
