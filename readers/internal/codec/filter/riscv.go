package filter

import "encoding/binary"

// RISCV converts "jal", and "auipc" together with the instruction that uses its
// result. An instruction has its opcode in bits 0 to 6, the register that it sets
// in 7 to 11, and the one that it reads in 15 to 19.
func RISCV(start uint32) Filter { return &branch{start, 8, riscv} }

const (
	opcodeMask = 0x7f
	opJAL      = 0x6f
	opAUIPC    = 0x17
	longForm   = 3 // the low bits of every instruction of 32 bits

	registerZero   = 0
	registerReturn = 1
	registerStack  = 2
	registerLink   = 5 // the other that a call may set

	// pairMark starts a pair that was converted. No real code sets the stack
	// pointer with auipc.
	pairMark  = opAUIPC | registerStack<<7
	upperMask = 0xffff_f000
)

func riscv(b []byte, address uint32) int {
	word := binary.LittleEndian.Uint32(b)
	opcode := word & opcodeMask
	sets := word >> 7 & 31
	switch {
	case opcode == opJAL && (sets == registerReturn || sets == registerLink):
		restoreJAL(b, address)
		return 4
	case opcode != opAUIPC:
		return 2
	case isPairRegister(sets):
		return restoreLookalike(b)
	default:
		return restorePair(b, address)
	}
}

func isPairRegister(r uint32) bool { return r != registerZero && r != registerStack }

// restoreJAL takes bits 20 to 1 of the target, which are stored highest first from
// the top half of the second byte on, and scatters the offset as jal has it.
func restoreJAL(b []byte, address uint32) {
	target := uint32(b[1]>>4)<<17 | uint32(b[2])<<9 | uint32(b[3])<<1
	offset := target - address
	word := binary.LittleEndian.Uint32(b) &^ upperMask
	word |= (offset >> 20 & 1) << 31
	word |= (offset >> 1 & 0x3ff) << 21
	word |= (offset >> 11 & 1) << 20
	word |= (offset >> 12 & 0xff) << 12
	binary.LittleEndian.PutUint32(b, word)
}

// restorePair decodes pairMark under the low 20 bits of the second instruction,
// and then the target, big-endian.
func restorePair(b []byte, address uint32) int {
	word := binary.LittleEndian.Uint32(b)
	second := word >> 12
	register := second >> 15
	if word&^upperMask != pairMark || second&3 != longForm || !isPairRegister(register) {
		return 4
	}
	offset := binary.BigEndian.Uint32(b[4:]) - address
	// The second instruction adds the low 12 bits with their sign.
	upper := (offset + 0x800) & upperMask
	binary.LittleEndian.PutUint32(b, upper|register<<7|opAUIPC)
	binary.LittleEndian.PutUint32(b[4:], offset<<20|second)
	return 8
}

// restoreLookalike handles bytes that happened to look like a converted pair. The
// encoder has given them the form of a real one, with no address added.
func restoreLookalike(b []byte) int {
	first := binary.LittleEndian.Uint32(b)
	second := binary.LittleEndian.Uint32(b[4:])
	if second&3 != longForm || second>>15&31 != first>>7&31 {
		return 6
	}
	binary.LittleEndian.PutUint32(b, second<<12|pairMark)
	binary.LittleEndian.PutUint32(b[4:], first&upperMask|second>>20)
	return 8
}
