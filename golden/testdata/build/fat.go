package build

import (
	"cmp"
	"crypto/md5"
	"fmt"
	"math/bits"
	"slices"
	"strings"
	"time"
	"unicode/utf16"
)

// FATOptions choose the form of a FAT or exFAT volume. A cluster is one sector.
type FATOptions struct {
	Name       string
	Bits       int // 12, 16 or 32, and 12 by default; exFAT has no choice
	SectorSize int // 512 by default
	// Fragmented stores everything a cluster at a time, backwards.
	Fragmented bool
}

// A clusterHeap is what the builders of FAT and exFAT share.
type clusterHeap struct {
	FATOptions
	blockDevice
	next     []uint32          // the allocation table
	children map[string][]File // by directory
}

const chainEnd = 1<<32 - 1

// newHeap takes the tree as macOS would store it: attributes in sidecars, symlinks as
// files, and hard links as copies.
func newHeap(t Tree, o FATOptions) *clusterHeap {
	o.SectorSize = cmp.Or(o.SectorSize, SectorSize)
	h := &clusterHeap{FATOptions: o, blockDevice: blockDevice{blockSize: o.SectorSize}, next: []uint32{chainEnd - 7, chainEnd}, children: map[string][]File{}}
	for _, f := range t.Resolved() {
		if f.Kind == Symlink {
			f.Data = fmt.Appendf(nil, "XSym\n%04d\n%x\n%-1024s", len(f.Link), md5.Sum([]byte(f.Link)), "")
			copy(f.Data[43:], f.Link+"\n")
		}
		dir, _ := splitPath(f.Path)
		h.children[dir] = append(h.children[dir], f)
		if len(f.Xattrs) > 0 {
			h.children[dir] = append(h.children[dir], Sidecar(f))
		}
	}
	return h
}

// store returns the first cluster of content, or 0 if that is empty.
func (h *clusterHeap) store(content []byte) uint32 {
	pieces := slices.Collect(slices.Chunk(content, h.blockSize))
	if len(pieces) == 0 {
		return 0
	}
	order := make([]uint32, len(pieces))
	for i := range order {
		order[i] = uint32(len(h.next) + i)
	}
	if h.Fragmented {
		slices.Reverse(order)
		slices.Reverse(pieces)
	}
	for _, piece := range pieces {
		h.add(piece)
		h.next = append(h.next, chainEnd)
	}
	for i, cluster := range order[1:] {
		h.next[order[i]] = cluster
	}
	return order[0]
}

func dosAttributes(f File) byte {
	switch {
	case f.Kind == Dir:
		return 0x10
	case f.Mode&0o200 == 0:
		return 0x21
	}
	return 0x20
}

func dosTime(t time.Time) uint32 {
	return uint32((t.Year()-1980)<<25 | int(t.Month())<<21 | t.Day()<<16 | t.Hour()<<11 | t.Minute()<<5 | t.Second()/2)
}

// dosName returns f's name, with the private characters of macOS for what Windows forbids.
func dosName(f File) []uint16 {
	_, name := splitPath(f.Path)
	runes := []rune(name)
	for i, r := range runes {
		forbidden := `"*:<>?\|`
		if i == len(runes)-1 {
			forbidden += " ."
		}
		if n := strings.IndexRune(forbidden, r); n >= 0 {
			runes[i] = 0xf020 + rune(n)
		} else if r < ' ' {
			runes[i] = 0xf000 + r
		}
	}
	return utf16.Encode(runes)
}

// FAT returns a volume in which every entry has a long name, and the short name FILE and
// a number. Times are in the local zone. Its directories lack "." and "..".
func FAT(t Tree, o FATOptions) []byte {
	const leastOfFAT16 = 4085
	h := newHeap(t, o)
	root := h.fatDirectory("")
	root = padTo(slices.Concat(fmt.Appendf(nil, "%-11s\x08", cmp.Or(o.Name, "SAMPLE")), make([]byte, 20), root), h.blockSize)
	var rootCluster uint32
	if o.Bits == 32 {
		rootCluster, root = h.store(root), nil
	}
	h.store([]byte("so that there is a cluster"))
	if o.Bits == 16 {
		h.store(make([]byte, leastOfFAT16*h.blockSize))
	}
	table := padTo(h.fatTable(), h.blockSize)
	sectors := 1 + (len(table)+len(root)+len(h.data))/h.blockSize

	boot := make([]byte, h.blockSize)
	putLittle(boot, 0, []byte("\xeb\x3c\x90BUILDER "), uint16(h.blockSize), byte(1), uint16(1), byte(1), uint16(len(root)/32), uint16(0), byte(0xf8))
	putLittle(boot, 32, uint32(sectors))
	extension := fmt.Sprintf("\x29....NO NAME    FAT%-5d", cmp.Or(o.Bits, 12))
	if o.Bits == 32 {
		putLittle(boot, 36, uint32(len(table)/h.blockSize), uint32(0), rootCluster)
		copy(boot[66:], extension)
	} else {
		putLittle(boot, 22, uint16(len(table)/h.blockSize))
		copy(boot[38:], extension)
	}
	copy(boot[510:], "\x55\xaa")
	return slices.Concat(boot, table, root, h.data)
}

func (h *clusterHeap) fatTable() (table []byte) {
	for pair := range slices.Chunk(append(h.next, 0)[:(len(h.next)+1)&^1], 2) {
		switch h.Bits {
		case 32:
			table = append(table, littleEndian(pair)...)
		case 16:
			table = append(table, littleEndian(uint16(pair[0]), uint16(pair[1]))...)
		default:
			table = append(table, littleEndian(pair[0]&0xfff | pair[1]<<12)[:3]...)
		}
	}
	return table
}

// fatDirectory stores what is in a directory, and returns its entries.
func (h *clusterHeap) fatDirectory(dir string) (entries []byte) {
	for i, f := range h.children[dir] {
		content := f.Data
		if f.Kind == Dir {
			content = append(h.fatDirectory(f.Path), 0)
		}
		cluster := h.store(content)
		short := fmt.Appendf(nil, "%-11s", fmt.Sprint("FILE", i))
		entries = append(entries, fatLongName(dosName(f), short)...)
		entries = append(entries, littleEndian(short, dosAttributes(f), make([]byte, 8),
			uint16(cluster>>16), dosTime(f.Time.Local()), uint16(cluster), uint32(len(f.Data)))...)
	}
	return entries
}

func fatLongName(name []uint16, short []byte) (entries []byte) {
	const perEntry = 13
	var checksum byte
	for _, b := range short {
		checksum = checksum<<7 + checksum>>1 + b
	}
	for filler := uint16(0); len(name)%perEntry != 0; filler = 0xffff {
		name = append(name, filler)
	}
	for i, units := range slices.Backward(slices.Collect(slices.Chunk(name, perEntry))) {
		entries = append(entries, littleEndian(byte(i+1), units[:5], []byte{0x0f, 0, checksum}, units[5:11], uint16(0), units[11:])...)
	}
	entries[0] |= 0x40
	return entries
}

// ExFAT returns a volume without the bitmap and the table of upper case, which only a
// writer needs. Unless it is fragmented, its files have no chains.
func ExFAT(t Tree, o FATOptions) []byte {
	const bootSectors = 12
	h := newHeap(t, o)
	name := utf16.Encode([]rune(cmp.Or(o.Name, "Sample")))
	root := h.store(append(padTo(littleEndian(byte(0x83), byte(len(name)), name), 32), h.exFATDirectory("")...))
	table := padTo(littleEndian(h.next), h.blockSize)
	tableSectors, clusters := len(table)/h.blockSize, len(h.next)-2

	boot := make([]byte, (bootSectors-1)*h.blockSize)
	copy(boot, "\xeb\x76\x90EXFAT   ")
	putLittle(boot, 72, uint64(bootSectors+tableSectors+clusters), uint32(bootSectors), uint32(tableSectors), uint32(bootSectors+tableSectors),
		uint32(clusters), root, uint32(0), uint16(0x100), uint16(0), byte(bits.TrailingZeros(uint(h.blockSize))), byte(0), byte(1))
	copy(boot[510:], "\x55\xaa")
	var checksum uint32
	for _, b := range slices.Concat(boot[:106], boot[108:112], boot[113:]) {
		checksum = checksum<<31 + checksum>>1 + uint32(b)
	}
	return slices.Concat(boot, slices.Repeat(littleEndian(checksum), h.blockSize/4), table, h.data)
}

func (h *clusterHeap) exFATDirectory(dir string) (entries []byte) {
	const zone = -14 // in quarter hours
	for _, f := range h.children[dir] {
		content := f.Data
		if f.Kind == Dir {
			content = padTo(append(h.exFATDirectory(f.Path), 0), h.blockSize)
		}
		first := h.store(content)
		flags := byte(1)
		if !h.Fragmented && first != 0 {
			flags = 3
			clear(h.next[first:])
		}
		local := f.Time.In(time.FixedZone("", zone*15*60))
		hundredths := local.Second()%2*100 + local.Nanosecond()/1e7
		name := dosName(f)
		set := make([]byte, 64)
		putLittle(set, 4, dosAttributes(f), make([]byte, 7), dosTime(local), make([]byte, 5), []byte{byte(hundredths), 0, 0x80 | zone&0x7f})
		putLittle(set, 32, []byte{0xc0, flags, 0, byte(len(name))}, uint32(0), uint64(len(content)), uint32(0), first, uint64(len(content)))
		for units := range slices.Chunk(name, 15) {
			set = append(set, padTo(littleEndian(uint16(0xc1), units), 32)...)
		}
		set[0], set[1] = 0x85, byte(len(set)/32-1)
		SealExFATEntry(set)
		entries = append(entries, set...)
	}
	return entries
}

// SealExFATEntry sets the checksum of the file whose entries b starts with.
func SealExFATEntry(b []byte) {
	var checksum uint16
	for _, c := range slices.Concat(b[:2], b[4:32*(1+int(b[1]))]) {
		checksum = checksum<<15 + checksum>>1 + uint16(c)
	}
	putLittle(b, 2, checksum)
}
