package sevenzip

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"

	"github.com/stangelandcl/ppmd"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/codec/filter"
	"github.com/unapple/unapple/readers/internal/codec/lzma"
	"github.com/unapple/unapple/readers/internal/format"
)

// A method decodes one stream to size bytes.
type method func(packed io.Reader, properties []byte, size int64) (io.Reader, error)

// These two need more than a method is given.
const (
	methodAES  = "\x06\xf1\x07\x01"
	methodBCJ2 = "\x03\x03\x01\x1b"
)

// methods has the others, by their ids. Those that start 04 f7 are from forks of 7-Zip.
var methods = map[string]method{
	"\x00":             stored,
	"\x03":             newDelta,
	"\x0a":             branch(filter.ARM64),
	"\x0b":             branch(filter.RISCV),
	"\x21":             newLZMA2,
	"\x03\x01\x01":     newLZMA,
	"\x03\x03\x01\x03": branch(filter.X86),
	"\x03\x03\x02\x05": branch(filter.PowerPC),
	"\x03\x03\x04\x01": branch(filter.IA64),
	"\x03\x03\x05\x01": branch(filter.ARM),
	"\x03\x03\x07\x01": branch(filter.ARMThumb),
	"\x03\x03\x08\x05": branch(filter.SPARC),
	"\x03\x04\x01":     newPPMd,
	"\x04\x01\x08":     fromTable(codec.Deflate),
	"\x04\x01\x09":     fromTable(codec.Deflate64),
	"\x04\x02\x02":     fromTable(codec.Bzip2),
	"\x04\xf7\x11\x01": fromTable(codec.Zstd),
	"\x04\xf7\x11\x02": newBrotli,
	"\x04\xf7\x11\x04": fromTable(codec.LZ4),

	"\x02\x03\x02":     lacking("Swap2"),
	"\x02\x03\x04":     lacking("Swap4"),
	"\x03\x03\x03\x01": lacking("Alpha"),
	"\x03\x03\x06\x05": lacking("M68"),
	"\x04\x01\x01":     lacking("Shrink"),
	"\x04\x01\x06":     lacking("Implode"),
	"\x04\x03\x01":     lacking("Rar1"),
	"\x04\x03\x02":     lacking("Rar2"),
	"\x04\x03\x03":     lacking("Rar3"),
	"\x04\x03\x05":     lacking("Rar5"),
	"\x04\xf7\x10\x01": lacking("LZHAM"),
	"\x04\xf7\x11\x05": lacking("LZ5"),
	"\x04\xf7\x11\x06": lacking("Lizard"),
}

var errSettings = errors.New("the settings of its 7z method are malformed")

// decode returns the output of c.
func (c *coder) decode(inputs []io.Reader, keys *keys) (io.Reader, error) {
	m := methods[c.method]
	switch {
	case c.method == methodBCJ2 && len(inputs) == 4:
		return filter.BCJ2{Code: inputs[0], Calls: inputs[1], Jumps: inputs[2], Choices: inputs[3]}.NewReader(c.size), nil
	case c.method == methodAES && len(inputs) == 1:
		return newDecrypter(inputs[0], c.properties, keys)
	case m != nil && len(inputs) == 1:
		return m(inputs[0], c.properties, c.size)
	case m != nil, c.method == methodBCJ2, c.method == methodAES:
		return nil, errSettings
	}
	return nil, format.Unsupported("the 7z method %X is not one of 7-Zip's, and is not supported", c.method)
}

func stored(packed io.Reader, _ []byte, _ int64) (io.Reader, error) { return packed, nil }

func lacking(name string) method {
	return func(io.Reader, []byte, int64) (io.Reader, error) {
		return nil, format.Unsupported("the 7z method %s is not supported", name)
	}
}

func fromTable(c *codec.Codec) method {
	return func(packed io.Reader, _ []byte, size int64) (io.Reader, error) {
		return c.NewReader(bufio.NewReaderSize(packed, 32<<10), size)
	}
}

// branch takes a filter for machine code, whose one optional setting is its address.
func branch(newFilter func(start uint32) filter.Filter) method {
	return func(packed io.Reader, properties []byte, _ int64) (io.Reader, error) {
		var start uint32
		switch len(properties) {
		case 0:
		case 4:
			start = binary.LittleEndian.Uint32(properties)
		default:
			return nil, errSettings
		}
		return filter.NewReader(packed, newFilter(start)), nil
	}
}

func newDelta(packed io.Reader, properties []byte, _ int64) (io.Reader, error) {
	if len(properties) != 1 {
		return nil, errSettings
	}
	return filter.NewReader(packed, filter.Delta(int(properties[0])+1)), nil
}

func newLZMA(packed io.Reader, properties []byte, size int64) (io.Reader, error) {
	if len(properties) < 5 {
		return nil, errSettings
	}
	return lzma.NewReader(bufio.NewReaderSize(packed, 32<<10), [5]byte(properties), size)
}

func newLZMA2(packed io.Reader, properties []byte, size int64) (io.Reader, error) {
	if len(properties) != 1 {
		return nil, errSettings
	}
	return lzma.NewReader2(packed, properties[0], size)
}

// newPPMd takes a byte of order and the size of the model.
func newPPMd(packed io.Reader, properties []byte, size int64) (io.Reader, error) {
	if len(properties) < 5 {
		return nil, errSettings
	}
	memory := int64(binary.LittleEndian.Uint32(properties[1:]))
	if err := limit.WindowSize.Check(memory); err != nil {
		return nil, err
	}
	return codec.Borrow(packed, func(packed io.Reader) (io.Reader, error) {
		r, err := ppmd.NewH7zReader(bufio.NewReader(packed), int(properties[0]), int(memory), int(min(size, math.MaxInt)))
		return &r, err
	})
}
