package filter

import (
	"encoding/binary"
	"math/bits"
)

// X86 converts CALL and JMP: the byte E8 or E9, and a 32-bit offset from the end
// of the instruction.
func X86(start uint32) Filter { return &x86{address: start} }

const x86Size = 5

type x86 struct {
	address uint32
	// passed has bit k set if the byte k+1 back, of the last three, was E8 or E9
	// and was not converted.
	passed uint8
}

func (f *x86) Decode(buf []byte) int {
	i := 0
	for i+x86Size <= len(buf) {
		switch {
		case buf[i]&0xfe != 0xe8:
			f.passed = f.passed << 1 & 7
			i++
		case f.converts(buf[i:]):
			f.convert(buf[i+1:], f.address+uint32(i)+x86Size)
			f.passed = 0
			i += x86Size
		default:
			f.passed = f.passed<<1&7 | 1
			i++
		}
	}
	f.address += uint32(i)
	return i
}

// isNear reports whether b is the top byte of an offset within 16 MiB.
func isNear(b byte) bool { return b == 0 || b == 0xff }

// converts reports whether the instruction was converted. It was if its offset is
// near, unless it may itself be part of the offset of an opcode that was passed.
func (f *x86) converts(instruction []byte) bool {
	switch bits.OnesCount8(f.passed) {
	case 0:
		return isNear(instruction[4])
	case 1:
		return isNear(instruction[4]) && !isNear(instruction[4-bits.Len8(f.passed)])
	default:
		return false
	}
}

func (f *x86) convert(operand []byte, end uint32) {
	offset := binary.LittleEndian.Uint32(operand) - end
	if f.passed != 0 {
		// One of these bytes is the top of the passed opcode's offset. Where it would
		// have come to look near, the encoder inverted it and those below.
		width := 32 - 8*bits.Len8(f.passed)
		if isNear(byte(offset >> (width - 8))) {
			offset = (offset ^ (1<<width - 1)) - end
		}
	}
	binary.LittleEndian.PutUint32(operand, signExtend(offset, 25))
}

// signExtend copies the top one of the n low bits of v to all those above.
func signExtend(v uint32, n int) uint32 { return uint32(int32(v<<(32-n)) >> (32 - n)) }
