package build

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"
)

// APFSBlock is the size of a block.
const APFSBlock = 4096

// An APFSVolume is a tree and how to store it.
type APFSVolume struct {
	Name string
	Tree Tree
	// PlainNames keeps hashes out of the keys, as in the first case-sensitive volumes.
	PlainNames bool
	// These two only set the flags.
	Encrypted, Sealed bool
}

const (
	apfsTransaction   = 5
	apfsLargestInline = 300
	// apfsNodeRoom is less than a block has, so that a small tree has several levels.
	apfsNodeRoom = 1500
)

type apfsBuilder struct {
	blockDevice
	nextID uint64
}

// APFS returns a container. Its block 0 is out of date, its object maps also have an
// earlier and a later version of each object, and a file's blocks of zeros are holes.
// It has no space manager, so a Mac would not mount it.
func APFS(volumes ...APFSVolume) []byte {
	const checkpoints = 2
	b := &apfsBuilder{blockDevice{make([]byte, (1+checkpoints)*APFSBlock), APFSBlock}, 1024}
	var mapped []treeRecord
	var ids []uint64
	for _, v := range volumes {
		ids = append(ids, b.addMapped(&mapped, b.volume(v)))
	}
	objectMap := b.objectMap(mapped)
	super := make([]byte, APFSBlock)
	putLittle(super, 24, uint32(0x80000001), uint32(0), []byte("NXSB"), uint32(APFSBlock), uint64(len(b.data)/APFSBlock))
	putLittle(super, 104, uint32(checkpoints), uint32(0), uint64(1))
	copy(b.data, apfsObject(super, 1, 1))
	copy(b.data[2*APFSBlock:], apfsObject(super, 1, 1))
	putLittle(super, 160, objectMap)
	putLittle(super, 180, uint32(len(ids)), ids)
	copy(b.data[APFSBlock:], apfsObject(super, 1, apfsTransaction))
	return b.data
}

func apfsObject(block []byte, id, transaction uint64) []byte {
	block = bytes.Clone(block)
	putLittle(block, 8, id, transaction)
	SealAPFS(block)
	return block
}

// SealAPFS gives a block the checksum that makes it a sound object.
func SealAPFS(block []byte) {
	const modulus = 1<<32 - 1
	var a, b uint64
	for word := range slices.Chunk(block[8:], 4) {
		a = (a + uint64(binary.LittleEndian.Uint32(word))) % modulus
		b = (b + a) % modulus
	}
	low := modulus - (a+b)%modulus
	putLittle(block, 0, uint32(low), uint32(modulus-(a+low)%modulus))
}

func (b *apfsBuilder) newID() uint64 {
	b.nextID++
	return b.nextID
}

// addPhysical stores an object that is found by its block.
func (b *apfsBuilder) addPhysical(block []byte) uint64 {
	return uint64(b.add(apfsObject(block, uint64(len(b.data)/APFSBlock), apfsTransaction)))
}

// addMapped stores an object that is found by its id, and adds its records to a map's.
func (b *apfsBuilder) addMapped(records *[]treeRecord, block []byte) uint64 {
	id := b.newID()
	at := uint64(b.add(apfsObject(block, id, apfsTransaction)))
	for i, place := range []uint64{0, at, 0} {
		*records = append(*records, treeRecord{littleEndian(id, uint64(apfsTransaction-1+i)), littleEndian(uint32(0), uint32(APFSBlock), place)})
	}
	return id
}

func (b *apfsBuilder) objectMap(records []treeRecord) uint64 {
	header := make([]byte, APFSBlock)
	putLittle(header, 48, apfsTree(records, true, b.addPhysical))
	return b.addPhysical(header)
}

func (b *apfsBuilder) volume(v APFSVolume) []byte {
	files := apfsFiles{apfsBuilder: b, plainNames: v.PlainNames, ids: map[string]uint64{"": 2}}
	files.addName(1, "root", 2)
	files.addInode(2, NewDir(""))
	for _, f := range v.Tree {
		files.add(f)
	}
	// By id and then by type, which is in the top bits.
	order := func(r treeRecord) uint64 { return bits.RotateLeft64(binary.LittleEndian.Uint64(r.key), 4) }
	slices.SortStableFunc(files.records, func(a, b treeRecord) int { return cmp.Compare(order(a), order(b)) })
	var mapped []treeRecord
	root := apfsTree(files.records, false, func(node []byte) uint64 { return b.addMapped(&mapped, node) })

	features := uint64(1)
	flags := uint64(1)
	if v.PlainNames {
		features = 0
	}
	if v.Sealed {
		features |= 0x20
	}
	if v.Encrypted {
		flags = 0
	}
	super := make([]byte, APFSBlock)
	copy(super[32:], "APSB")
	putLittle(super, 56, features)
	putLittle(super, 128, b.objectMap(mapped), root)
	putLittle(super, 264, flags)
	copy(super[704:], v.Name)
	return super
}

// apfsTree stores the nodes level by level, and returns what refers to the root.
func apfsTree(records []treeRecord, fixed bool, store func(node []byte) uint64) uint64 {
	const rowSize = 8
	for level := 0; ; level++ {
		nodes := fillNodes(records, apfsNodeRoom, rowSize)
		if len(nodes) == 1 {
			return store(apfsNode(records, level, fixed, true))
		}
		records = nil
		for _, node := range nodes {
			records = append(records, treeRecord{node[0].key, littleEndian(store(apfsNode(node, level, fixed, false)))})
		}
	}
}

func apfsNode(records []treeRecord, level int, fixed, root bool) []byte {
	var table, keys, values []byte
	for _, r := range records {
		values = slices.Concat(r.value, values)
		if fixed {
			table = littleEndian(table, uint16(len(keys)), uint16(len(values)))
		} else {
			table = littleEndian(table, uint16(len(keys)), uint16(len(r.key)), uint16(len(values)), uint16(len(r.value)))
		}
		keys = append(keys, r.key...)
	}
	flags, end := uint16(0), APFSBlock
	if root {
		flags, end = 1, APFSBlock-40
	}
	if level == 0 {
		flags |= 2
	}
	if fixed {
		flags |= 4
	}
	node := make([]byte, APFSBlock)
	putLittle(node, 32, flags, uint16(level), uint32(len(records)), uint16(0), uint16(len(table)))
	putLittle(node, 56, table, keys)
	copy(node[end-len(values):], values)
	return node
}

// apfsFiles gathers the records of a file tree.
type apfsFiles struct {
	*apfsBuilder
	plainNames bool
	ids        map[string]uint64 // by path
	records    []treeRecord
}

func (a *apfsFiles) addRecord(recordType, id uint64, key, value []byte) {
	a.records = append(a.records, treeRecord{littleEndian(recordType<<60|id, key), value})
}

func (a *apfsFiles) add(f File) {
	if f.Kind == HardLink {
		a.ids[f.Path] = a.ids[f.Link]
	} else {
		a.ids[f.Path] = a.newID()
		a.addInode(a.ids[f.Path], f)
	}
	dir, name := splitPath(f.Path)
	a.addName(a.ids[dir], name, a.ids[f.Path])
}

func (a *apfsFiles) addName(dir uint64, name string, id uint64) {
	const anyHash = 0x2a5a5a << 10
	length := littleEndian(anyHash | uint32(len(name)+1))
	if a.plainNames {
		length = littleEndian(uint16(len(name) + 1))
	}
	a.addRecord(9, dir, append(length, name+"\x00"...), littleEndian(id, uint64(0), uint16(0)))
}

func (a *apfsFiles) addInode(id uint64, f File) {
	value := make([]byte, 92)
	putLittle(value, 24, f.Time.UnixNano())
	putLittle(value, 68, bsdFlags(f), uint32(f.UID), uint32(f.GID), unixMode(f))
	switch {
	case f.Kind == Symlink:
		a.addAttribute(id, Xattr{"com.apple.fs.symlink", []byte(f.Link + "\x00")})
	case f.Kind == Char || f.Kind == Block:
		value = littleEndian(value, []uint16{1, 8}, []byte{14, 0}, uint16(4), uint64(f.Major<<24|f.Minor))
	case len(f.Data) > 0:
		// A name of odd length comes first, for its padding.
		putLittle(value, 8, a.addStream(f.Data))
		value = littleEndian(value, []uint16{2, 48}, []byte{4, 0}, uint16(3), []byte{8, 0}, uint16(40),
			padTo([]byte("ab"), 8), uint64(len(f.Data)), make([]byte, 32))
	}
	a.addRecord(3, id, nil, value)
	for _, attr := range f.Xattrs {
		a.addAttribute(id, attr)
	}
}

func (a *apfsFiles) addAttribute(id uint64, attr Xattr) {
	flags, stored := uint16(2), attr.Value
	if len(stored) > apfsLargestInline {
		flags, stored = 1, littleEndian(a.addStream(stored), uint64(len(stored)), make([]byte, 32))
	}
	a.addRecord(4, id, littleEndian(uint16(len(attr.Name)+1), []byte(attr.Name+"\x00")), littleEndian(flags, uint16(len(stored)), stored))
}

// addStream gives every sixteen blocks an extent.
func (a *apfsFiles) addStream(data []byte) uint64 {
	id, offset := a.newID(), 0
	for piece := range slices.Chunk(padTo(data, APFSBlock), 16*APFSBlock) {
		block := 0
		if !allZero(piece) {
			block = a.blockDevice.add(piece)
		}
		a.addRecord(8, id, littleEndian(uint64(offset)), littleEndian(uint64(len(piece)), uint64(block), uint64(0)))
		offset += len(piece)
	}
	return id
}
