package lzma

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// The control byte that starts an LZMA2 chunk. Each of the four packed kinds
// does what the one before it does, and its low five bits extend the plain size.
//
//	stored:  control, u16 size - 1, bytes
//	packed:  control, u16 plain size - 1, u16 packed size - 1, properties if new, bytes
//
// These sizes are big-endian.
const (
	chunkEnd           = 0x00
	chunkStoredNewDict = 0x01
	chunkStored        = 0x02
	chunkPacked        = 0x80
	chunkNewState      = 0xa0
	chunkNewProperties = 0xc0
	chunkNewDict       = 0xe0
)

// MaxDictionaryCode is the largest byte that gives the size of LZMA2's dictionary.
const MaxDictionaryCode = 40

var (
	errNoReset = errors.New("an LZMA2 chunk lacks a reset that it needs")
	errChunk   = errors.New("an LZMA2 chunk does not end where its header says")
)

func dictionarySize(code byte) (uint32, error) {
	if code > MaxDictionaryCode {
		return 0, fmt.Errorf("invalid LZMA2 dictionary size %#02x", code)
	}
	size := uint64(2+code&1) << (code/2 + 11)
	return uint32(min(size, math.MaxUint32)), nil
}

// NewReader2 returns a reader of the LZMA2 data in r, of which it reads no more than
// that. size bounds the content, unless it is negative.
func NewReader2(r io.Reader, dictionaryCode byte, size int64) (*Reader, error) {
	dictionary, err := dictionarySize(dictionaryCode)
	if err != nil {
		return nil, err
	}
	out, err := ringWindow(dictionary, size)
	if err != nil {
		return nil, err
	}
	c := &chunks{decoder: newDecoder(out), src: r}
	return &Reader{decoder: c.decoder, next: c.next}, nil
}

// Decode2 decodes the LZMA2 data in r to the start of dst, and returns its size. The
// rest of dst is scratch space.
func Decode2(dst []byte, r io.Reader, dictionaryCode byte) (int, error) {
	dictionary, err := dictionarySize(dictionaryCode)
	if err != nil {
		return 0, err
	}
	c := chunks{decoder: newDecoder(fixedWindow(dst, dictionary)), src: r}
	defer c.release()
	size := 0
	for {
		piece, err := c.next()
		size += len(piece)
		if err == io.EOF {
			return size, nil
		}
		if err != nil {
			return size, err
		}
	}
}

// chunks decodes one chunk after another. The current one's bytes are in decoder.in.
type chunks struct {
	*decoder
	src io.Reader

	haveDictionary, haveProperties bool

	stored bool
	left   int   // of the chunk's output
	size   int   // of its bytes, as far as they could be read
	cut    error // why they could not all be
}

// next returns the next piece of output.
func (c *chunks) next() ([]byte, error) {
	if c.left == 0 {
		if err := c.readChunk(); err != nil {
			return nil, err
		}
	}
	end, err := c.out.room(int64(c.left))
	if err != nil {
		return nil, err
	}
	start := c.out.pos
	if c.stored {
		n := copy(c.out.buf[start:end], c.in[c.rc.pos:c.size])
		c.rc.pos += n
		c.out.pos += n
	} else if err := c.unpack(end); err != nil {
		return nil, err
	}
	piece := c.out.buf[start:c.out.pos]
	c.left -= len(piece)
	if c.cut != nil && (c.out.pos < end || c.left == 0) {
		return piece, c.cut
	}
	return piece, nil
}

// unpack decodes a packed chunk up to end. Of one that is cut short, it decodes the
// packets that are sure to be whole.
func (c *chunks) unpack(end int) error {
	if c.cut != nil {
		return c.run(end, c.size-maxPacket)
	}
	isLast := end-c.out.pos == c.left
	err := c.run(end, c.size)
	switch {
	case c.rc.pos > c.size:
		return errChunk // whatever else went wrong came of bytes that are not the chunk's
	case err != nil:
		return err
	case isLast && (c.pending > 0 || !c.finished() || c.rc.pos != c.size):
		return errChunk
	}
	return nil
}

// readChunk reads a chunk and makes the resets that it asks for. It returns io.EOF
// for the one that ends the data.
func (c *chunks) readChunk() error {
	header := c.in[:1]
	if err := lz.ReadFull(c.src, header); err != nil {
		return err
	}
	control := header[0]
	if err := c.checkControl(control); err != nil {
		return err
	}

	header = c.in[:fieldsSize(control)]
	if err := lz.ReadFull(c.src, header); err != nil {
		return err
	}
	c.stored = control < chunkPacked
	c.left = int(binary.BigEndian.Uint16(header)) + 1
	size := c.left
	if !c.stored {
		c.left += int(control&0x1f) << 16
		size = int(binary.BigEndian.Uint16(header[2:])) + 1
	}
	if control >= chunkNewProperties {
		p, err := parseProperties(header[4], maxLiteralBits2)
		if err != nil {
			return err
		}
		c.properties = p
		c.haveProperties = true
	}
	if control >= chunkNewState {
		c.resetModel()
	}

	n, err := io.ReadFull(c.src, c.in[:size])
	c.size = n
	c.cut = lz.NoEOF(err)
	if c.stored {
		c.rc.pos = 0
	} else if !c.start() && c.cut == nil {
		return errChunk
	}
	return nil
}

// checkControl checks that a chunk of this kind may come next, and empties the
// dictionary if it says so.
func (c *chunks) checkControl(control byte) error {
	switch {
	case control == chunkEnd:
		return io.EOF
	case control > chunkStored && control < chunkPacked:
		return fmt.Errorf("invalid LZMA2 chunk type %#02x", control)
	case control == chunkStoredNewDict || control >= chunkNewDict:
		c.out.forget()
		c.haveDictionary = true
		c.haveProperties = false
	case !c.haveDictionary:
		return errNoReset
	case control >= chunkPacked && control < chunkNewProperties && !c.haveProperties:
		return errNoReset
	}
	return nil
}

// fieldsSize returns the size of a chunk's header after its control byte.
func fieldsSize(control byte) int {
	switch {
	case control < chunkPacked:
		return 2
	case control < chunkNewProperties:
		return 4
	default:
		return 5
	}
}
