package build

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf16"
)

// HFSOptions choose the form of an HFS+ volume.
type HFSOptions struct {
	Name          string
	CaseSensitive bool // HFSX
	Wrapped       bool // in a classic HFS volume
	// Fragmented stores every fork a block at a time, backwards, the trees included.
	Fragmented bool
	// Journal adds one, with its two files, and Pending a change that is still in it.
	Journal, Pending bool
}

const (
	hfsRoot          = 2
	hfsFileLinks     = "\x00\x00\x00\x00HFS+ Private Data"
	hfsFolderLinks   = ".HFS+ Private Directory Data\r"
	hfsNodeSize      = 1024
	hfsLargestInline = 300
	from1904         = 2082844800
)

type hfsBuilder struct {
	HFSOptions
	blockDevice
	ids                          map[string]uint32 // by path
	nextID, files                uint32
	catalog, extents, attributes []treeRecord
}

// HFSPlus returns a volume of 512-byte blocks, whose files lie in the order of the tree.
// A hard link may be to a directory. A ":" in a name is stored as "/".
//
// Its trees have only chained leaves, with no index and no references back, so a Mac
// would not mount it.
func HFSPlus(t Tree, o HFSOptions) []byte {
	b := &hfsBuilder{HFSOptions: o, blockDevice: blockDevice{make([]byte, 3*SectorSize), SectorSize}, ids: map[string]uint32{"": hfsRoot}, nextID: 16}
	b.addRecord(1, cmp.Or(o.Name, "Sample"), hfsRoot, NewDir(""))
	header := make([]byte, SectorSize)
	putBig(header, 0, []byte("H+\x00\x04"), uint32(0x100))
	if o.CaseSensitive {
		copy(header, "HX\x00\x05")
	}
	if o.Journal {
		b.addJournal(header)
	}
	b.addTree(t)

	// The extents tree goes last, as the other two can add to it.
	putBig(header, 272, b.fork(4, 0, hfsTree(b.catalog)))
	if len(b.attributes) > 0 {
		putBig(header, 352, b.fork(8, 0, hfsTree(b.attributes)))
	}
	b.Fragmented = false
	putBig(header, 192, b.fork(3, 0, hfsTree(b.extents)))
	backup := b.add(make([]byte, 2*SectorSize))
	folders := uint32(len(b.catalog)) - b.files - 1 // less the root
	putBig(header, 32, b.files, folders, uint32(SectorSize), uint32(backup+2))
	copy(b.data[1024:], header)
	copy(b.data[backup*SectorSize:], header)
	if o.Wrapped {
		return hfsWrapper(b.data)
	}
	return b.data
}

// ClassicHFS returns the start of a volume of the older kind.
func ClassicHFS() []byte {
	volume := make([]byte, 4*SectorSize)
	copy(volume[1024:], "BD")
	putBig(volume, 1024+20, uint32(1024), uint32(0), uint16(2))
	return volume
}

func hfsWrapper(volume []byte) []byte {
	wrapper := ClassicHFS()
	putBig(wrapper, 1024+124, []byte("H+"), uint16(1), uint16((len(volume)+1023)/1024))
	return append(wrapper, volume...)
}

func (b *hfsBuilder) addJournal(header []byte) {
	attributes := uint32(0x2100)
	end := uint64(SectorSize)
	if b.Pending {
		attributes, end = 0x2000, 2*SectorSize
	}
	journal := b.add(littleEndian([]byte("xLNJ"), uint32(0x12345678), uint64(SectorSize), end))
	info := b.add(bigEndian(make([]byte, 36), uint64(journal*SectorSize)))
	putBig(header, 4, attributes, uint32(0), uint32(info))
	b.addEntry(NewFile(".journal", ""))
	b.addEntry(NewFile(".journal_info_block", ""))
}

func (b *hfsBuilder) addTree(t Tree) {
	linked := map[string]byte{} // the kind of each entry that has other names
	for _, f := range t {
		if f.Kind == HardLink {
			linked[f.Link] = Regular
		}
	}
	if len(linked) > 0 {
		b.addEntry(NewDir(hfsFileLinks))
		b.addEntry(NewDir(hfsFolderLinks))
	}
	for _, f := range t {
		switch {
		case f.Kind == HardLink:
			b.addStandIn(f.Path, b.ids[f.Link], linked[f.Link])
		case linked[f.Path] != 0:
			linked[f.Path] = f.Kind
			id := b.newID(f.Path)
			if f.Kind == Dir {
				b.addRecord(b.ids[hfsFolderLinks], fmt.Sprint("dir_", id), id, f)
			} else {
				b.addRecord(b.ids[hfsFileLinks], fmt.Sprint("iNode", id), id, f)
			}
			b.addStandIn(f.Path, id, f.Kind)
		default:
			b.addEntry(f)
		}
	}
}

func (b *hfsBuilder) newID(path string) uint32 {
	b.ids[path] = b.nextID
	b.nextID++
	return b.ids[path]
}

func (b *hfsBuilder) addEntry(f File) {
	dir, name := splitPath(f.Path)
	b.addRecord(b.ids[dir], name, b.newID(f.Path), f)
}

func (b *hfsBuilder) addStandIn(path string, target uint32, kind byte) {
	dir, name := splitPath(path)
	record := b.addRecord(b.ids[dir], name, b.newID("stand-in"), WithMode(NewFile(path, ""), 0o444))
	putBig(record, 44, target, []byte("hlnkhfs+"))
	if kind == Dir {
		putBig(record, 2, uint16(0x20))
		copy(record[48:], "fdrpMACS")
	}
	putBig(record, 12, uint32(Epoch.Unix()+from1904)) // as the root has
}

// addRecord returns the value, which can still be changed.
func (b *hfsBuilder) addRecord(parent uint32, name string, id uint32, f File) []byte {
	record := make([]byte, 88)
	created := uint32(Epoch.Unix() + from1904)
	if id != hfsRoot && parent != hfsRoot || f.Kind != Dir {
		created++
	}
	putBig(record, 0, uint16(1), uint16(0), uint32(0), id, created, uint32(f.Time.Unix()+from1904))
	putBig(record, 32, uint32(f.UID), uint32(f.GID), uint16(bsdFlags(f)), unixMode(f), uint32(f.Major<<24|f.Minor))
	content := f.Data
	if f.Kind == Symlink {
		content = []byte(f.Link)
		copy(record[48:], "slnkrhap")
	}
	var resources []byte
	for _, a := range f.Xattrs {
		switch a.Name {
		case "com.apple.FinderInfo":
			copy(record[48:80], a.Value)
		case forkName:
			resources = a.Value
		default:
			b.addAttribute(id, a)
		}
	}
	putBig(record, 48+20, created) // the date added, which macOS hides
	if f.Kind != Dir {
		b.files++
		putBig(record, 0, uint16(2))
		record = slices.Concat(record, b.fork(id, 0, content), b.fork(id, 0xff, resources))
	}
	b.catalog = append(b.catalog, treeRecord{bigEndian(parent, hfsName(strings.ReplaceAll(name, ":", "/"))), record})
	return record
}

func hfsName(name string) []byte {
	units := utf16.Encode([]rune(name))
	return bigEndian(uint16(len(units)), units)
}

func (b *hfsBuilder) addAttribute(id uint32, a Xattr) {
	add := func(firstBlock int, value ...any) {
		b.attributes = append(b.attributes, treeRecord{bigEndian(uint16(0), id, uint32(firstBlock), hfsName(a.Name)), bigEndian(value...)})
	}
	if len(a.Value) <= hfsLargestInline {
		add(0, uint32(0x10), uint64(0), uint32(len(a.Value)), a.Value)
		return
	}
	fork, more := b.store(a.Value)
	add(0, uint32(0x20), uint32(0), fork)
	for i, extents := range more {
		add(8*(i+1), uint32(0x30), uint32(0), extents)
	}
}

// fork stores content, and lists its further extents in the extents tree.
func (b *hfsBuilder) fork(id uint32, kind byte, content []byte) []byte {
	fork, more := b.store(content)
	for i, extents := range more {
		b.extents = append(b.extents, treeRecord{bigEndian(kind, byte(0), id, uint32(8*(i+1))), extents})
	}
	return fork
}

// store returns the fork, and the records of eight extents that it has no room for.
func (b *hfsBuilder) store(content []byte) (fork []byte, more [][]byte) {
	const recordSize = 64
	blocks := slices.Collect(slices.Chunk(content, SectorSize))
	extents := make([]byte, 8)
	if b.Fragmented && len(blocks) > 0 {
		extents = make([]byte, 8*len(blocks))
		for i, block := range slices.Backward(blocks) {
			putBig(extents, 8*i, uint32(b.add(block)), uint32(1))
		}
	} else if len(blocks) > 0 {
		putBig(extents, 0, uint32(b.add(content)), uint32(len(blocks)))
	}
	records := slices.Collect(slices.Chunk(padTo(extents, recordSize), recordSize))
	return bigEndian(uint64(len(content)), uint32(0), uint32(len(blocks)), records[0]), records[1:]
}

// hfsTree returns a header node and the leaves.
func hfsTree(records []treeRecord) []byte {
	const descriptorSize, recordOverhead = 14, 5
	slices.SortStableFunc(records, func(a, b treeRecord) int { return bytes.Compare(a.key, b.key) })
	leaves := fillNodes(records, hfsNodeSize-descriptorSize-2, recordOverhead)
	header := make([]byte, 106)
	first := uint32(min(len(leaves), 1))
	putBig(header, 0, uint16(first), first, uint32(len(records)), first, uint32(len(leaves)), uint16(hfsNodeSize), uint16(516), uint32(1+len(leaves)))
	tree := hfsNode(0, 0, 1, [][]byte{header})
	for i, leaf := range leaves {
		var stored [][]byte
		for _, r := range leaf {
			stored = append(stored, padTo(bigEndian(uint16(len(r.key)), r.key, r.value), 2))
		}
		tree = append(tree, hfsNode((i+2)%(len(leaves)+1), i, 0xff, stored)...)
	}
	return tree
}

func hfsNode(next, previous int, kind byte, records [][]byte) []byte {
	node := bigEndian(uint32(next), uint32(previous), kind, kind>>7, uint16(len(records)), uint16(0))
	offsets := bigEndian(uint16(len(node)))
	for _, record := range records {
		node = append(node, record...)
		offsets = bigEndian(uint16(len(node)), offsets)
	}
	node = padTo(node, hfsNodeSize)
	copy(node[hfsNodeSize-len(offsets):], offsets)
	return node
}
