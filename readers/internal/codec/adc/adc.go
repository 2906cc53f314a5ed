// Package adc decodes Apple Data Compression, the codec of the oldest disk images.
//
// The data is a run of instructions, with no header and no end mark:
//
//	1LLLLLLL                    L+1 literals, which follow
//	01MMMMMM DDDDDDDD DDDDDDDD  a match of M+4 bytes, D+1 back
//	00MMMMDD DDDDDDDD           a match of M+3 bytes, D+1 back
package adc

import (
	"fmt"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

const (
	literalFlag = 0x80
	farFlag     = 0x40
)

// Decode fills dst from the whole of src.
func Decode(dst, src []byte) error {
	if err := decode(dst, src); err != nil {
		return fmt.Errorf("adc: %w", err)
	}
	return nil
}

func decode(dst, src []byte) error {
	pos := 0
	for len(src) > 0 {
		op := int(src[0])
		size := instructionSize(op)
		if size > len(src) {
			return lz.ErrTruncated
		}
		operands := src[1:size]
		src = src[size:]

		if op&literalFlag != 0 {
			if len(operands) > len(dst)-pos {
				return lz.ErrTooLong
			}
			pos += copy(dst[pos:], operands)
			continue
		}
		length, dist := match(op, operands)
		if dist > pos {
			return lz.ErrDistance
		}
		if length > len(dst)-pos {
			return lz.ErrTooLong
		}
		lz.Copy(dst, pos, dist, length)
		pos += length
	}
	if pos < len(dst) {
		return lz.ErrTooShort
	}
	return nil
}

// instructionSize counts the first byte, op, and any literals.
func instructionSize(op int) int {
	switch {
	case op&literalFlag != 0:
		return op&^literalFlag + 2
	case op&farFlag != 0:
		return 3
	default:
		return 2
	}
}

func match(op int, operands []byte) (length, dist int) {
	if op&farFlag != 0 {
		return op&^farFlag + 4, int(operands[0])<<8 + int(operands[1]) + 1
	}
	return op>>2 + 3, (op&3)<<8 + int(operands[0]) + 1
}
