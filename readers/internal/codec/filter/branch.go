package filter

import "encoding/binary"

// A branch is a filter that remembers nothing but its place.
type branch struct {
	address uint32
	size    int // the bytes that step needs to see
	// step converts what is at the start of b, and returns how far to move on.
	step func(b []byte, address uint32) int
}

func (f *branch) Decode(buf []byte) int {
	i := 0
	for i+f.size <= len(buf) {
		i += f.step(buf[i:], f.address+uint32(i))
	}
	f.address += uint32(i)
	return i
}

// PowerPC converts "bl", which is big-endian: 010010, 24 bits of offset in words, 01.
func PowerPC(start uint32) Filter { return &branch{start, 4, powerPC} }

func powerPC(b []byte, address uint32) int {
	const call, offsetMask = 0x4800_0001, 0x03ff_fffc
	word := binary.BigEndian.Uint32(b)
	if word&^offsetMask == call {
		offset := word&offsetMask - address
		binary.BigEndian.PutUint32(b, call|offset&offsetMask)
	}
	return 4
}

// SPARC converts "call", which is big-endian: 01, and 30 bits of offset in words.
// Only an offset that fits in 23 bits is converted.
func SPARC(start uint32) Filter { return &branch{start, 4, sparc} }

func sparc(b []byte, address uint32) int {
	const call, offsetMask = 0x4000_0000, 0x3fff_ffff
	word := binary.BigEndian.Uint32(b)
	if word == call|signExtend(word, 23)&offsetMask {
		offset := (word<<2 - address) >> 2
		binary.BigEndian.PutUint32(b, call|signExtend(offset, 23)&offsetMask)
	}
	return 4
}

// ARM converts "bl": EB, and 24 bits of offset in words from 8 bytes further on.
func ARM(start uint32) Filter { return &branch{start, 4, arm} }

func arm(b []byte, address uint32) int {
	const call, offsetMask = 0xeb00_0000, 0x00ff_ffff
	word := binary.LittleEndian.Uint32(b)
	if word&^offsetMask == call {
		offset := (word<<2 - (address + 8)) >> 2
		binary.LittleEndian.PutUint32(b, call|offset&offsetMask)
	}
	return 4
}

// ARMThumb converts "bl", which is two halfwords: 11110 and the high 11 bits of an
// offset in halfwords from the instruction's end, then 11111 and the low 11.
func ARMThumb(start uint32) Filter { return &branch{start, 4, armThumb} }

func armThumb(b []byte, address uint32) int {
	const first, second, offsetMask = 0xf000, 0xf800, 0x07ff
	high := uint32(binary.LittleEndian.Uint16(b))
	low := uint32(binary.LittleEndian.Uint16(b[2:]))
	if high&^offsetMask != first || low&^offsetMask != second {
		return 2
	}
	target := (high&offsetMask)<<12 | (low&offsetMask)<<1
	offset := (target - (address + 4)) >> 1
	binary.LittleEndian.PutUint16(b, uint16(first|offset>>11&offsetMask))
	binary.LittleEndian.PutUint16(b[2:], uint16(second|offset&offsetMask))
	return 4
}

// ARM64 converts two instructions. Highest bit first:
//
//	bl    100101, 26 bits of offset in words
//	adrp  1, the low 2 bits of an offset in 4 KiB pages, 10000, its high 19, a register
//
// Only an adrp whose offset fits in 18 bits is converted.
func ARM64(start uint32) Filter { return &branch{start, 4, arm64} }

func arm64(b []byte, address uint32) int {
	const (
		call, offsetMask   = 0x9400_0000, 0x03ff_ffff
		adrp, adrpMask     = 0x9000_0000, 0x9f00_0000
		register, highMask = 0x1f, 1<<19 - 1
	)
	word := binary.LittleEndian.Uint32(b)
	switch {
	case word&^offsetMask == call:
		offset := word - address>>2
		binary.LittleEndian.PutUint32(b, call|offset&offsetMask)
	case word&adrpMask == adrp:
		page := (word>>5&highMask)<<2 | word>>29&3
		if signExtend(page, 21) == signExtend(page, 18) {
			offset := signExtend(page-address>>12, 18)
			binary.LittleEndian.PutUint32(b, adrp|(offset&3)<<29|(offset>>2&highMask)<<5|word&register)
		}
	}
	return 4
}

// IA64 converts "br.call". A bundle of 16 bytes is a 5-bit template and three slots
// of 41 bits. In a call's slot, bits 37 to 40 are 5 and bits 9 to 11 are 0. Its
// offset, in bundles, is bits 13 to 32 under the sign in bit 36.
func IA64(start uint32) Filter { return &branch{start, 16, ia64} }

// branchSlots has, for each template, a bit for each slot that holds a branch.
var branchSlots = [32]uint8{16: 4, 17: 4, 18: 6, 19: 6, 22: 7, 23: 7, 24: 4, 25: 4, 28: 4, 29: 4}

func ia64(b []byte, address uint32) int {
	const lowMask = 1<<20 - 1
	slots := branchSlots[b[0]&31]
	for i := range 3 {
		if slots>>i&1 == 0 {
			continue
		}
		// The eight bytes from 4*i on hold all of slot i.
		at := b[4*i:]
		shift := 5 + 41*i - 32*i
		word := binary.LittleEndian.Uint64(at)
		slot := word >> shift
		if slot>>37&15 != 5 || slot>>9&7 != 0 {
			continue
		}
		target := uint32(slot>>13&lowMask | (slot>>36&1)<<20)
		offset := uint64((target<<4 - address) >> 4)
		word &^= (lowMask<<13 | 1<<36) << shift
		word |= ((offset&lowMask)<<13 | (offset>>20&1)<<36) << shift
		binary.LittleEndian.PutUint64(at, word)
	}
	return 16
}
