// Package deflate64 decodes Deflate64, which is method 9 of zip.
//
// It is deflate (RFC 1951) with three changes: the window is 64 KiB, distance
// symbols 30 and 31 are valid, and length symbol 285 is 3 plus 16 extra bits.
package deflate64

import (
	"bufio"
	"errors"
	"io"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

const (
	maxDistance = 64 << 10
	stepSize    = 32 << 10 // output after which a step hands over to Read

	endOfBlock   = 256
	firstLength  = 257
	lastLength   = 285
	numLiterals  = 288 // the fixed code has two symbols that are never valid
	numDistances = 32
)

var (
	errBlockType = errors.New("invalid block type")
	errStored    = errors.New("a stored block's length does not match its complement")
	errLengths   = errors.New("invalid code lengths")
	errSymbol    = errors.New("invalid code")
)

// NewReader returns a reader of the stream in r. It may read past the end of
// the stream, unless r is an [io.ByteReader].
func NewReader(r io.Reader) io.Reader {
	br, ok := r.(byteReader)
	if !ok {
		br = bufio.NewReader(r)
	}
	d := &decoder{in: bitReader{r: br}}
	return lz.NewReader("deflate64", br, maxDistance, d.step)
}

type byteReader interface {
	io.Reader
	io.ByteReader
}

type decoder struct {
	in                  bitReader
	coded               bool // inside a block of Huffman codes
	last                bool // the latest block is the stream's last
	literals, distances huffman
}

func (d *decoder) step(s *lz.Stream) error {
	var err error
	switch {
	case d.coded:
		err = d.decodeSome(s)
	case d.last:
		return io.EOF
	default:
		err = d.startBlock(s)
	}
	if d.in.err != nil {
		return d.in.err // the cause of anything that went wrong after it
	}
	return err
}

func (d *decoder) startBlock(s *lz.Stream) error {
	d.last = d.in.take(1) == 1
	switch d.in.take(2) {
	case 0:
		d.in.align()
		n, complement := d.in.take(16), d.in.take(16)
		if d.in.err != nil || n != complement^0xffff {
			return errStored
		}
		return s.Store(n)
	case 1:
		d.coded = true
		return d.setCodes(fixedLengths[:], numLiterals)
	case 2:
		d.coded = true
		return d.readCodes()
	}
	return errBlockType
}

// fixedLengths has the fixed codes: literals and lengths, then distances.
var fixedLengths = func() (lengths [numLiterals + numDistances]uint8) {
	for s := range lengths {
		switch {
		case s >= numLiterals:
			lengths[s] = 5
		case s < 144 || s >= 280:
			lengths[s] = 8
		case s < 256:
			lengths[s] = 9
		default:
			lengths[s] = 7
		}
	}
	return lengths
}()

// readCodes reads the header of a dynamic block (RFC 1951, section 3.2.7).
func (d *decoder) readCodes() error {
	literals, distances, listed := firstLength+d.in.take(5), 1+d.in.take(5), 4+d.in.take(4)
	order := [...]uint8{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}
	var lengthLengths [len(order)]uint8
	for _, s := range order[:listed] {
		lengthLengths[s] = uint8(d.in.take(3))
	}
	var code huffman
	if err := code.init(lengthLengths[:]); err != nil {
		return err
	}

	lengths := make([]uint8, 0, numLiterals+numDistances)
	for len(lengths) < literals+distances {
		length, repeat := uint8(0), 1
		switch s := code.decode(&d.in); {
		case s < 0, s == 16 && len(lengths) == 0:
			return errLengths
		case s == 16:
			length, repeat = lengths[len(lengths)-1], 3+d.in.take(2)
		case s == 17:
			repeat = 3 + d.in.take(3)
		case s == 18:
			repeat = 11 + d.in.take(7)
		default:
			length = uint8(s)
		}
		if len(lengths)+repeat > literals+distances {
			return errLengths
		}
		for range repeat {
			lengths = append(lengths, length)
		}
	}
	return d.setCodes(lengths, literals)
}

func (d *decoder) setCodes(lengths []uint8, literals int) error {
	if err := d.literals.init(lengths[:literals]); err != nil {
		return err
	}
	return d.distances.init(lengths[literals:])
}

// decodeSome decodes up to the end of the block, or about stepSize bytes.
func (d *decoder) decodeSome(s *lz.Stream) error {
	for done := 0; done < stepSize && d.in.err == nil; {
		symbol := d.literals.decode(&d.in)
		n, dist := 1, 0
		switch {
		case symbol < 0 || symbol > lastLength:
			return errSymbol
		case symbol == endOfBlock:
			d.coded = false
			return nil
		case symbol > endOfBlock:
			if symbol == lastLength {
				n = 3 + d.in.take(16)
			} else {
				n = 3 + d.value(symbol-firstLength, 4)
			}
			if symbol = d.distances.decode(&d.in); symbol < 0 {
				return errSymbol
			}
			dist = 1 + d.value(symbol, 2)
		}
		buf, pos, err := s.Extend(n)
		switch {
		case err != nil:
			return err
		case dist > pos:
			return lz.ErrDistance
		case dist > 0:
			lz.Copy(buf, pos, dist, n)
		default:
			buf[pos] = byte(symbol)
		}
		done += n
	}
	return nil
}

// value reads the extra bits of a length or distance symbol, and returns its
// value counted from 0. The first two groups of symbols have no extra bits, and
// each further group has one more.
func (d *decoder) value(symbol, group int) int {
	if symbol < group {
		return symbol
	}
	extra := symbol/group - 1
	return (group+symbol%group)<<extra + d.in.take(extra)
}
