// Package lzvn decodes LZVN, the byte-oriented codec that LZFSE uses for small
// inputs.
//
// A payload is a run of instructions. Each gives L literals, which follow its
// own bytes, and then a match of M bytes at distance D. D stays in force until
// it is replaced. The first row that fits applies:
//
//	00000110 and 7 more bytes     the end
//	00001110, 00010110            nothing
//	00xxx110, 0111xxxx, 1101xxxx  invalid
//	101LLMMM DDDDDDMM DDDDDDDD    M+3, its low bits in the second byte
//	11100000 LLLLLLLL             L+16
//	1110LLLL
//	11110000 MMMMMMMM             M+16
//	1111MMMM
//	LLMMM111 DDDDDDDD DDDDDDDD    M+3, D little-endian
//	LLMMM110                      M+3
//	LLMMMDDD DDDDDDDD             M+3, D big-endian
package lzvn

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// MaxRatio bounds the output of one byte of payload: two bytes can give 271.
const MaxRatio = 136

const endSize = 8

// Decode fills dst from the bare payload src.
func Decode(dst, src []byte) error {
	if err := DecodeAt(dst, 0, src); err != nil {
		return fmt.Errorf("lzvn: %w", err)
	}
	return nil
}

// DecodePadded is [Decode] for a payload that any bytes may follow.
func DecodePadded(dst, src []byte) error {
	err := Decode(dst, src)
	if errors.Is(err, lz.ErrTrailing) {
		return nil
	}
	return err
}

// DecodeAt fills buf[pos:] from the payload src, whose matches may reach into
// buf[:pos]. Its errors do not name the codec.
func DecodeAt(buf []byte, pos int, src []byte) error {
	dist := 0
	// The end instruction is still to come, and is longer than any other.
	for len(src) >= endSize {
		op := int(src[0])
		next := int(src[1])
		size := 1
		var literals, match int
		switch {
		case op == 0xf0:
			size = 2
			match = next + 16
		case op > 0xf0:
			match = op & 15
		case op == 0xe0:
			size = 2
			literals = next + 16
		case op > 0xe0:
			literals = op & 15
		case op>>5 == 5:
			w := int(binary.LittleEndian.Uint16(src[1:]))
			size = 3
			literals = op >> 3 & 3
			match = (op&7)<<2 + w&3 + 3
			dist = w >> 2
		case op == 0x06:
			return end(len(buf)-pos, len(src)-endSize)
		case op == 0x0e, op == 0x16:
		case op&0xc7 == 6, op>>4 == 0x7, op>>4 == 0xd:
			return fmt.Errorf("invalid instruction %#02x", op)
		default:
			literals = op >> 6
			match = op>>3&7 + 3
			if op&7 == 7 {
				size = 3
				dist = int(binary.LittleEndian.Uint16(src[1:]))
			} else if op&7 != 6 {
				size = 2
				dist = (op&7)<<8 + next
			}
		}

		src = src[size:]
		if literals > len(src) {
			break
		}
		if literals+match > len(buf)-pos {
			return lz.ErrTooLong
		}
		pos += copy(buf[pos:], src[:literals])
		src = src[literals:]
		if match > 0 {
			if dist == 0 || dist > pos {
				return lz.ErrDistance
			}
			lz.Copy(buf, pos, dist, match)
			pos += match
		}
	}
	return lz.ErrTruncated
}

// end checks that neither output nor input is left at the end instruction.
func end(output, input int) error {
	switch {
	case output > 0:
		return lz.ErrTooShort
	case input > 0:
		return lz.ErrTrailing
	}
	return nil
}
