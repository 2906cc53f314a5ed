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
	// These are only noted in the superblock.
	Features, Snapshots uint64
	// Purgeable files have a second name in the directory for those. Dataless entries have the flag.
	Purgeable, Dataless []string
}

const (
	apfsTransaction   = 5
	apfsLargestInline = 300
	// apfsNodeRoom is less than a block has, so that a small tree has several levels.
	apfsNodeRoom = 1500
)

type apfsBuilder struct {
	blockDevice
	nextID, transaction uint64
}

// APFSRing is the number of blocks after block 0 that hold checkpoints: a map and a
// superblock for the current one, and then the same for an old one.
const APFSRing = 4

// APFS returns a container. Its block 0 is out of date, its object maps also have an
// earlier and a later version of each object, and a file's blocks of zeros are holes.
// At the old checkpoint, it has one empty volume.
// It has no space manager, so a Mac would not mount it.
func APFS(volumes ...APFSVolume) []byte { return apfsContainer(false, volumes) }

// ScatteredAPFS is APFS with a tree that lists the ring's blocks, in two pieces.
func ScatteredAPFS(volumes ...APFSVolume) []byte { return apfsContainer(true, volumes) }

func apfsContainer(scattered bool, volumes []APFSVolume) []byte {
	b := &apfsBuilder{blockDevice{make([]byte, (1+APFSRing)*APFSBlock), APFSBlock}, 1024, 1}
	super := make([]byte, APFSBlock)
	putLittle(super, 24, uint32(0x80000001), uint32(0), []byte("NXSB"), uint32(APFSBlock))
	putLittle(super, 64, uint64(2), []byte(Noise(3, 16)))
	putLittle(super, 104, uint32(APFSRing), uint32(0), uint64(1))
	places := []int{1, 3} // of the two checkpoints
	if scattered {
		places = []int{3, 1}
		pieces := []treeRecord{{littleEndian(uint64(0)), littleEndian([]uint64{3, 2})}, {littleEndian(uint64(2)), littleEndian([]uint64{1, 2})}}
		putLittle(super, 104, uint32(1<<31|APFSRing), uint32(0), apfsTree(pieces, true, b.addPhysical))
	}
	old := b.checkpoint(super, apfsTransaction-1, 0, []APFSVolume{{Name: "Old"}})
	current := b.checkpoint(super, apfsTransaction, 2, volumes)
	copy(b.data, old[APFSBlock:])
	copy(b.data[places[0]*APFSBlock:], current)
	copy(b.data[places[1]*APFSBlock:], old)
	return b.data
}

// checkpoint stores the volumes, and returns a map and a superblock.
func (b *apfsBuilder) checkpoint(super []byte, transaction uint64, next uint32, volumes []APFSVolume) []byte {
	b.transaction = transaction
	var mapped []treeRecord
	var ids []uint64
	for _, v := range volumes {
		ids = append(ids, b.addMapped(&mapped, b.volume(v)))
	}
	putLittle(super, 128, next)
	putLittle(super, 160, b.objectMap(mapped))
	putLittle(super, 180, uint32(len(ids)), ids)
	putLittle(super, 40, uint64(len(b.data)/APFSBlock))
	checkpointMap := make([]byte, APFSBlock)
	putLittle(checkpointMap, 24, uint32(0x4000000c))
	return slices.Concat(apfsObject(checkpointMap, 1, transaction), apfsObject(super, 1, transaction))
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
	return uint64(b.add(apfsObject(block, uint64(len(b.data)/APFSBlock), b.transaction)))
}

// addMapped stores an object that is found by its id, and adds its records to a map's.
func (b *apfsBuilder) addMapped(records *[]treeRecord, block []byte) uint64 {
	id := b.newID()
	at := uint64(b.add(apfsObject(block, id, b.transaction)))
	for i, place := range []uint64{0, at, 0} {
		*records = append(*records, treeRecord{littleEndian(id, b.transaction-1+uint64(i)), littleEndian(uint32(0), uint32(APFSBlock), place)})
	}
	return id
}

func (b *apfsBuilder) objectMap(records []treeRecord) uint64 {
	header := make([]byte, APFSBlock)
	putLittle(header, 48, apfsTree(records, true, b.addPhysical))
	return b.addPhysical(header)
}

func (b *apfsBuilder) volume(v APFSVolume) []byte {
	files := apfsFiles{apfsBuilder: b, volume: v, ids: map[string]uint64{"": 2}}
	files.addName(1, "root", 2)
	files.addInode(2, NewDir(""))
	for _, f := range v.Tree {
		files.add(f)
	}
	for _, path := range v.Purgeable {
		files.addName(7, "purgeable "+path, files.ids[path])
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
	putLittle(super, 56, features|v.Features)
	putLittle(super, 216, v.Snapshots)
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
	volume  APFSVolume
	ids     map[string]uint64 // by path
	records []treeRecord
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
	if a.volume.PlainNames {
		length = littleEndian(uint16(len(name) + 1))
	}
	a.addRecord(9, dir, append(length, name+"\x00"...), littleEndian(id, uint64(0), uint16(0)))
}

func (a *apfsFiles) addInode(id uint64, f File) {
	value := make([]byte, 92)
	putLittle(value, 24, f.Time.UnixNano())
	flags := bsdFlags(f)
	if slices.Contains(a.volume.Dataless, f.Path) {
		flags |= 0x40000000
	}
	putLittle(value, 68, flags, uint32(f.UID), uint32(f.GID), unixMode(f))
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
