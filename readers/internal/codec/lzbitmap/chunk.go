package lzbitmap

import (
	"encoding/binary"
	"errors"
	"math/bits"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

const (
	offsetsSize = 9
	tableSize   = 17
	groupSize   = 8  // the bytes that one mask governs
	firstRow    = 3  // the token that names row 0 of the table
	escape      = 15 // the nibble that starts, and continues, a repeat count
)

var (
	errOffset = errors.New("an area starts outside its chunk")
	errArea   = errors.New("an area runs past the end of its chunk")
	errToken  = errors.New("invalid token")
)

// A chunk is the unread part of a packed body, which is laid out as
//
//	u24 offsets of the distances, masks and tokens, from the chunk's header
//	literals, distances, masks, tokens
//	17 bytes: 12 rows of 10 bits, a mask and then a width
//
// Output comes in groups of 8 bytes. Each bit of a group's mask, lowest first,
// chooses a literal (1) or the byte at the current distance (0). Before that,
// a width of 1 or 2 reads a new distance of as many bytes. A token is a nibble:
// 0 to 2 are a width to go with the next of the masks, and the others are rows.
type chunk struct {
	literals, distances, masks, tokens []byte

	nibble int // the index of the next nibble in tokens
	dist   int
	rows   [escape - firstRow]uint16
}

func (c *chunk) parse(body []byte) error {
	areas := body[:len(body)-tableSize]
	table := body[len(areas):]
	var start [3]int
	for i := range start {
		start[i] = uint24(body[3*i:]) - headerSize
		if start[i] < offsetsSize || start[i] > len(areas) {
			return errOffset
		}
	}
	c.literals = areas[offsetsSize:]
	c.distances = areas[start[0]:]
	c.masks = areas[start[1]:]
	c.tokens = areas[start[2]:]
	c.dist = groupSize
	for i := range c.rows {
		c.rows[i] = binary.LittleEndian.Uint16(table[10*i/8:]) >> (10 * i % 8) & 0x3ff
	}
	return nil
}

// decode fills buf[pos:].
func (c *chunk) decode(buf []byte, pos int) error {
	for pos < len(buf) {
		token := c.peek()
		c.nibble++
		if token < 0 {
			return errArea
		}
		if token == escape {
			return errToken
		}
		count := 1
		// The last group has no count, whatever follows its token.
		if len(buf)-pos > groupSize && c.peek() == escape {
			c.nibble++
			count = c.repeatCount()
		}
		if count < 0 {
			return errArea
		}
		for ; count > 0 && pos < len(buf); count-- {
			mask, err := c.start(token)
			if err != nil {
				return err
			}
			if err := c.group(buf, pos, mask); err != nil {
				return err
			}
			pos += groupSize
		}
	}
	return nil
}

// repeatCount adds up the nibbles after an escape, as far as the first that is not one.
// It returns -1 if the tokens end before that.
func (c *chunk) repeatCount() int {
	count := 4
	for {
		n := c.peek()
		if n < 0 {
			return -1
		}
		c.nibble++
		count += n
		if n != escape {
			return count
		}
	}
}

// peek returns the next nibble of the tokens, or -1 after the last.
func (c *chunk) peek() int {
	if c.nibble>>1 >= len(c.tokens) {
		return -1
	}
	return int(c.tokens[c.nibble>>1] >> (c.nibble & 1 * 4) & 15)
}

// start returns the mask of one repetition of token, and sets its distance.
func (c *chunk) start(token int) (mask byte, err error) {
	width := token
	switch {
	case token >= firstRow:
		row := c.rows[token-firstRow]
		mask = byte(row)
		width = int(row >> 8)
	case len(c.masks) == 0:
		return 0, errArea
	default:
		mask = c.masks[0]
		c.masks = c.masks[1:]
	}
	switch {
	case width > 2:
		return 0, errToken
	case width > len(c.distances):
		return 0, errArea
	case width == 1:
		c.dist = int(c.distances[0])
	case width == 2:
		c.dist = int(binary.LittleEndian.Uint16(c.distances))
	}
	c.distances = c.distances[width:]
	return mask, nil
}

// group writes the group at buf[pos:], or as much of it as fits.
func (c *chunk) group(buf []byte, pos int, mask byte) error {
	if c.dist >= groupSize && c.dist <= pos && pos+groupSize <= len(buf) && len(c.literals) >= groupSize {
		// The match does not overlap the group: copy it all, then patch it.
		out := (*[groupSize]byte)(buf[pos:])
		*out = [groupSize]byte(buf[pos-c.dist:])
		n := 0
		for ; mask != 0; mask &= mask - 1 {
			out[bits.TrailingZeros8(mask)%groupSize] = c.literals[n]
			n++
		}
		c.literals = c.literals[n:]
		return nil
	}
	end := min(pos+groupSize, len(buf))
	for ; pos < end; pos++ {
		switch {
		case mask&1 == 0 && (c.dist == 0 || c.dist > pos):
			return lz.ErrDistance
		case mask&1 == 0:
			buf[pos] = buf[pos-c.dist]
		case len(c.literals) == 0:
			return errArea
		default:
			buf[pos] = c.literals[0]
			c.literals = c.literals[1:]
		}
		mask >>= 1
	}
	return nil
}
