package sevenzip

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"

	lib "github.com/bodgit/sevenzip"
	"github.com/stangelandcl/ppmd"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/codec/filter"
	"github.com/unapple/unapple/readers/internal/codec/lzma"
	"github.com/unapple/unapple/readers/internal/format"
)

// A method decodes one stream to size bytes.
type method func(packed io.Reader, properties []byte, size int64) (io.Reader, error)

// methods, by their ids, take the place of the library's own decoders, of which some are
// held to no limit and one, for Delta:256, never returns. It keeps BCJ2, Brotli and LZ4.
var methods = map[string]method{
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

// The library has one table of decoders for the whole program.
func init() {
	for id, m := range methods {
		lib.RegisterDecompressor([]byte(id), m.decompress)
	}
	lib.RegisterDecompressor([]byte("\x06\xf1\x07\x01"), newDecrypter)
}

var errSettings = errors.New("the settings of its 7z method are malformed")

func (m method) decompress(properties []byte, size uint64, inputs []io.ReadCloser) (io.ReadCloser, error) {
	if len(inputs) != 1 || size > math.MaxInt64 {
		return nil, errSettings
	}
	// The library joins decoders with copies that would wait for ever on an idle one.
	plain, err := m(codec.Guard(inputs[0]), properties, int64(size))
	if err != nil {
		return nil, err
	}
	return decoder{plain, inputs[0]}, nil
}

type decoder struct {
	io.Reader
	input io.Closer
}

func (d decoder) Close() error {
	var err error
	if c, ok := d.Reader.(io.Closer); ok {
		err = c.Close()
	}
	return errors.Join(err, d.input.Close())
}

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
