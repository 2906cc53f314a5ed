package bzip2

import (
	"errors"
	"fmt"
	"math/bits"

	"github.com/unapple/unapple/convert/parallel"
)

// After its magic and CRC, a block has, with sizes in bits:
//
//	1         randomised, which no encoder has set since 1999
//	24        the row of the sort at which the content starts
//	16        which ranges of 16 byte values occur, and then 16 bits for each that does
//	3, 15     the numbers of Huffman codes and of selectors
//	          the selectors, each saying which code the next 50 symbols are in
//	          for each code, the lengths of its symbols
//	          the symbols, of which the highest ends the block
const (
	maxBlockSize = 900_000
	groupSize    = 50
	maxCodes     = 6
	maxSelectors = 1 << 15

	// bufferSize leaves room for a write that is wider than the bytes that count.
	bufferSize = maxBlockSize + 32
	// blockCost is the memory of a block on its way through the workers, with a share
	// of a worker's own.
	blockCost = 6 << 20
)

var (
	errRandomised = fmt.Errorf("a randomised block, from before bzip2 0.9.5: %w", errors.ErrUnsupported)
	errTables     = errors.New("a block's tables are malformed")
	errTooLong    = errors.New("a block is larger than its header allows")
)

// A block is one whose Huffman codes have been read.
type block struct {
	crc     uint32
	start   int       // the row at which the content starts
	maxSize int       // before its runs are expanded
	values  [256]byte // the byte values that occur, in order
	symbols []byte    // a u16 each, without the one that ends them; from parallel.Buffer
}

// decode puts the content in buf, with only its runs still to expand. It can be called once.
func (b *block) decode(buf []byte) (size int, err error) {
	var counts [256]uint32
	size, err = b.undoMoveToFront(buf, &counts)
	parallel.Recycle(b.symbols)
	if err != nil {
		return 0, err
	}
	if b.start >= size {
		return 0, errors.New("a block starts outside itself")
	}
	unsort(buf[:size], &counts, uint32(b.start))
	return size, nil
}

func (s *stream) readBlock(b *block) error {
	in := &s.in
	b.maxSize = s.blockSize
	b.crc = uint32(in.read(32))
	if in.read(1) != 0 {
		return errRandomised
	}
	b.start = int(in.read(24))
	values := s.readValues(b.values[:0])
	codeCount := in.read(3)
	if len(values) == 0 || codeCount < 2 || codeCount > maxCodes {
		return errTables
	}
	selectors := s.selectors[:in.read(15)]
	if err := s.readSelectors(selectors, int(codeCount)); err != nil {
		return err
	}
	// The symbols are two for runs, one for each place in the list but the first, and the end.
	var lengths [maxSymbols]byte
	for i := range codeCount {
		if err := s.readLengths(lengths[:len(values)+2]); err != nil {
			return err
		}
		s.codes[i].build(lengths[:len(values)+2])
	}
	return s.readSymbols(b, selectors)
}

func (s *stream) readValues(values []byte) []byte {
	ranges := s.in.read(16)
	for high := range 16 {
		if ranges&(0x8000>>high) == 0 {
			continue
		}
		present := s.in.read(16)
		for low := range 16 {
			if present&(0x8000>>low) != 0 {
				values = append(values, byte(16*high+low))
			}
		}
	}
	return values
}

// readSelectors takes for each a run of one bits. Its length is the code's place in a
// list, to whose front that code then moves.
func (s *stream) readSelectors(selectors []byte, codeCount int) error {
	recent := uint32(0x543210) // a code in every four bits
	for i := range selectors {
		s.in.ensure()
		place := bits.LeadingZeros64(^s.in.peekAt(s.in.pos))
		s.in.pos += uint(place) + 1
		if place >= codeCount {
			return errTables
		}
		code := recent >> (4 * place) & 15
		moved := uint32(1)<<(4*place+4) - 1
		recent = recent&^moved | recent<<4&moved | code
		selectors[i] = byte(code)
	}
	return nil
}

// readLengths takes 5 bits to start from. For each symbol, 10 then adds one to the length,
// 11 takes one off, and 0 accepts it.
func (s *stream) readLengths(lengths []byte) error {
	length := s.in.read(5)
	for i := 0; i < len(lengths); {
		if length < 1 || length > maxLength {
			return errTables
		}
		if s.in.read(1) == 0 {
			lengths[i] = byte(length)
			i++
			continue
		}
		length += 1 - 2*s.in.read(1)
	}
	return nil
}

func (s *stream) readSymbols(b *block, selectors []byte) error {
	// Some encoders write more selectors than they use.
	selectors = selectors[:min(len(selectors), b.maxSize/groupSize+1)]
	// Asking for much the same size each time lets a few buffers serve all the blocks.
	b.symbols = parallel.Buffer(max(len(selectors)*len(group{}), b.maxSize))[:0]
	for _, selector := range selectors {
		s.in.ensure()
		used := len(b.symbols)
		n, err := s.codes[selector].readGroup(&s.in, (*group)(b.symbols[used:cap(b.symbols)]))
		b.symbols = b.symbols[:used+2*n]
		if n < groupSize {
			return err
		}
	}
	return errTooLong
}
