package lzfse

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// Where each alphabet's frequencies start in a header.
const (
	lFreqs       = 0
	mFreqs       = lFreqs + 20
	dFreqs       = mFreqs + 20
	literalFreqs = dFreqs + 64
	numFreqs     = literalFreqs + 256
)

var (
	errFreqSize = errors.New("a block's frequencies do not fill its header")
	errState    = errors.New("a block starts in a state that does not exist")
)

// A header describes an entropy-coded block of either version.
type header struct {
	plain             int
	literals, triples payload
	literalStates     [4]uint16
	l, m, d           uint16 // the states of the triples
	freqs             [numFreqs]uint16
}

// A payload describes one of a block's two bit strings.
type payload struct {
	count  uint32 // of literals or triples
	size   uint32 // in bytes
	unused uint32 // high bits of the last byte, the negative of what is stored
}

// readPlain reads a "bvx1" header. From the magic:
//
//	 4  u32 plain size, u32 sum of the payload sizes
//	12  u32 number of literals, of triples
//	20  u32 size of the literal payload, of the triple payload
//	28  i32 literal bit adjustment, 4 u16 literal states
//	40  i32 triple bit adjustment, u16 L, M and D states
//	50  360 u16 frequencies, 2 bytes of padding
func (h *header) readPlain(s *lz.Stream) (err error) {
	const start, size = 8, 772
	if h.plain, err = s.Size(); err != nil {
		return err
	}
	b, err := s.Take(size - start)
	if err != nil {
		return err
	}
	u16 := func(at int) uint16 { return binary.LittleEndian.Uint16(b[at-start:]) }
	u32 := func(at int) uint32 { return binary.LittleEndian.Uint32(b[at-start:]) }
	h.literals = payload{count: u32(12), size: u32(20), unused: -u32(28)}
	h.triples = payload{count: u32(16), size: u32(24), unused: -u32(40)}
	h.literalStates = [4]uint16{u16(32), u16(34), u16(36), u16(38)}
	h.l = u16(44)
	h.m = u16(46)
	h.d = u16(48)
	for i := range h.freqs {
		h.freqs[i] = u16(50 + 2*i)
	}
	return h.check()
}

// readPacked reads a "bvx2" header: u32 plain size, three u64 words, and the
// coded frequencies. The words' fields, lowest first, with their bit counts:
//
//	literals 20, literal payload size 20, triples 20, literal bit adjustment+7 3
//	literal states 4x10, triple payload size 20, triple bit adjustment+7 3
//	header size from the magic 32, L, M and D states 3x10
func (h *header) readPacked(s *lz.Stream) (err error) {
	const start, fixed, longest = 8, 32, 32 + numFreqs*14/8
	if h.plain, err = s.Size(); err != nil {
		return err
	}
	b, err := s.Take(fixed - start)
	if err != nil {
		return err
	}
	field := func(word, at, n int) uint32 {
		return uint32(binary.LittleEndian.Uint64(b[8*word:]) >> at & (1<<n - 1))
	}
	h.literals = payload{count: field(0, 0, 20), size: field(0, 20, 20), unused: 7 - field(0, 60, 3)}
	h.triples = payload{count: field(0, 40, 20), size: field(1, 40, 20), unused: 7 - field(1, 60, 3)}
	for i := range h.literalStates {
		h.literalStates[i] = uint16(field(1, 10*i, 10))
	}
	h.l = uint16(field(2, 32, 10))
	h.m = uint16(field(2, 42, 10))
	h.d = uint16(field(2, 52, 10))
	size := field(2, 0, 32)
	if size < fixed || size > longest {
		return fmt.Errorf("invalid block header size %d", size)
	}
	if size > fixed { // otherwise every frequency is 0
		if b, err = s.Take(int(size - fixed)); err != nil {
			return err
		}
		if err := h.unpackFreqs(b); err != nil {
			return err
		}
	}
	return h.check()
}

// freqCodes is indexed by the lowest four unread bits. A code is a prefix of
// ones that ends at a zero or at the fourth, and then a number to add to first.
var freqCodes = [16]struct{ prefix, size, first uint8 }{
	{1, 2, 0}, {2, 3, 2}, {1, 2, 0}, {3, 5, 4}, {1, 2, 0}, {2, 3, 2}, {1, 2, 0}, {4, 8, 8},
	{1, 2, 0}, {2, 3, 2}, {1, 2, 0}, {3, 5, 4}, {1, 2, 0}, {2, 3, 2}, {1, 2, 0}, {4, 14, 24},
}

// unpackFreqs reads the frequencies from b, forwards and low bit first.
func (h *header) unpackFreqs(b []byte) error {
	var w uint32
	have := 0
	for i := range h.freqs {
		for have <= 24 && len(b) > 0 {
			w |= uint32(b[0]) << have
			have += 8
			b = b[1:]
		}
		code := freqCodes[w&15]
		have -= int(code.size)
		if have < 0 {
			return errFreqSize
		}
		h.freqs[i] = uint16(code.first) + uint16(w&(1<<code.size-1)>>code.prefix)
		w >>= code.size
	}
	if have >= 8 || len(b) > 0 {
		return errFreqSize
	}
	return nil
}

func (h *header) check() error {
	switch {
	case h.literals.count > maxLiterals || h.triples.count > maxTriples:
		return fmt.Errorf("a block has %d literals and %d matches, more than the format allows",
			h.literals.count, h.triples.count)
	case h.plain > int(h.literals.count+h.triples.count*maxMatch):
		return fmt.Errorf("%d literals and %d matches cannot make the %d bytes declared",
			h.literals.count, h.triples.count, h.plain)
	case h.l >= lStates, h.m >= mStates, h.d >= dStates,
		h.literalStates[0]|h.literalStates[1]|h.literalStates[2]|h.literalStates[3] >= literalStates:
		return errState
	}
	return limit.BlockSize.Check(int64(h.literals.size) + int64(h.triples.size))
}
