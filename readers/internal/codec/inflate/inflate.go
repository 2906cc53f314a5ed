// Package inflate decodes deflate (RFC 1951), from buffer to buffer or as a stream.
//
// It also decodes Deflate64, which is method 9 of zip and differs in three ways: the
// window is 64 KiB, distance symbols 30 and 31 are valid, and length symbol 285 is 3
// plus 16 extra bits.
//
// Most symbols go through a fast loop, which needs a margin at the end of both input
// and output. The rest are decoded one at a time, with every check.
package inflate

import (
	"errors"
	"io"
	"sync"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

var (
	errSymbol = errors.New("invalid code")
	// errFull is no failure: the next byte of output has no room.
	errFull = errors.New("the output is full")
)

// A decoder can stop between any two bytes of output, and go on later.
type decoder struct {
	bitReader
	out     []byte // all that a match may refer to, and then room
	written int    // of out

	dialect *Dialect
	isLast  bool    // the current block is
	tables  *tables // of the current block, or nil between blocks and in a stored one
	stored  int     // bytes of a stored block that are yet to be copied
	pending int     // bytes of a match that are
	dist    int     // that match's distance

	dynamic tables
}

func (d *decoder) reset(dialect *Dialect, in bitReader, out []byte) {
	d.bitReader = in
	d.out = out
	d.written = 0
	d.dialect = dialect
	d.isLast = false
	d.tables = nil
	d.stored = 0
	d.pending = 0
}

var decoders = sync.Pool{New: func() any { return new(decoder) }}

// Decode fills dst exactly from the start of src, and returns the rest of src. Its
// errors do not name the codec.
func (dialect *Dialect) Decode(dst, src []byte) (rest []byte, err error) {
	d := decoders.Get().(*decoder)
	defer decoders.Put(d)
	defer d.reset(nil, bitReader{}, nil)
	d.reset(dialect, bufferBits(src), dst)
	err = d.run()
	switch {
	case errors.Is(err, errFull):
		return nil, lz.ErrTooLong
	case errors.Is(err, io.ErrUnexpectedEOF):
		return nil, lz.ErrTruncated
	case err != io.EOF:
		return nil, err
	case d.written < len(dst):
		return nil, lz.ErrTooShort
	}
	d.unread()
	return src[d.pos:], nil
}

// run decodes until it has to stop: with io.EOF after the last block, with errFull, or
// with a failure. What it has written is right in any case.
func (d *decoder) run() error {
	for {
		var err error
		switch {
		case d.pending > 0:
			err = d.copyPending()
		case d.stored > 0:
			err = d.copyStored()
		case d.tables != nil:
			err = d.decodeSome()
		case d.isLast:
			err = io.EOF
		default:
			err = d.readHeader()
		}
		if err != nil {
			return err
		}
	}
}

func (d *decoder) copyPending() error {
	n := min(d.pending, len(d.out)-d.written)
	if n == 0 {
		return errFull
	}
	lz.Copy(d.out, d.written, d.dist, n)
	d.written += n
	d.pending -= n
	return nil
}

func (d *decoder) copyStored() error {
	n := min(d.stored, len(d.out)-d.written)
	if n == 0 {
		return errFull
	}
	n, err := d.readBytes(d.out[d.written : d.written+n])
	d.written += n
	d.stored -= n
	return err
}

// decodeSome decodes as many symbols as the fast loop can, and one more.
func (d *decoder) decodeSome() error {
	if len(d.in)-d.pos >= inputMargin && len(d.out)-d.written >= outputMargin {
		if !fastLoop(d) {
			return lz.ErrDistance
		}
	}
	d.refill()
	e := d.tables.literal(d.next)
	if int(e.size()) > d.count {
		return d.end
	}
	switch {
	case e&isLiteral != 0:
		return d.putLiteral(e)
	case e&isSpecial == 0:
		length := e.number(d.next)
		d.skip(e.size())
		return d.readMatch(length)
	case e.value() == specialLong:
		d.skip(e.size() - longBits)
		return d.readMatch(minLength + d.take(longBits))
	case e.value() == specialEnd:
		d.skip(e.size())
		d.tables = nil
		return nil
	}
	return errSymbol
}

func (d *decoder) putLiteral(e entry) error {
	if d.written == len(d.out) {
		return errFull
	}
	d.skip(e.size())
	d.out[d.written] = byte(e.value())
	d.written++
	return nil
}

// readMatch reads the distance of a match, and leaves the match pending.
func (d *decoder) readMatch(length int) error {
	d.refill()
	e := d.tables.distance(d.next)
	d.dist = e.number(d.next)
	d.skip(e.size())
	if err := d.overrun(); err != nil {
		return err
	}
	if d.dist == 0 || d.dist > d.written {
		return lz.ErrDistance
	}
	d.pending = length
	return nil
}
