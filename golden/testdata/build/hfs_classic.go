package build

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/encoding/charmap"
)

// HFSClassicOptions choose the form of a classic HFS volume.
type HFSClassicOptions struct {
	Name string
	// Fragmented stores every fork a block at a time, backwards, the catalog included.
	Fragmented bool
}

type classicBuilder struct {
	HFSClassicOptions
	blockDevice
	catalog, extents []treeRecord
}

// HFSClassic returns a volume of 512-byte blocks, with the files and folders of the tree,
// their resource forks and their Finder info. A hard link is a copy. Times are in the local
// zone. Like those of HFSPlus, its trees have only chained leaves.
func HFSClassic(t Tree, o HFSClassicOptions) []byte {
	const firstSector, firstID = 4, 16
	b := &classicBuilder{HFSClassicOptions: o, blockDevice: blockDevice{blockSize: SectorSize}}
	b.addRecord(1, cmp.Or(o.Name, "Sample"), hfsRoot, NewDir(""))
	ids := map[string]uint32{"": hfsRoot}
	for i, f := range t.Resolved() {
		dir, name := splitPath(f.Path)
		ids[f.Path] = uint32(firstID + i)
		b.addRecord(ids[dir], name, ids[f.Path], f)
	}
	start := make([]byte, firstSector*SectorSize)
	header := start[1024:]
	catalog := classicTree(b.catalog)
	putBig(header, 146, uint32(len(catalog)), b.fork(4, 0, catalog))
	b.Fragmented = false
	extents := classicTree(b.extents)
	putBig(header, 130, uint32(len(extents)), b.fork(3, 0, extents))
	copy(header, "BD")
	putBig(header, 18, uint16(len(b.data)/SectorSize), uint32(SectorSize), uint32(0), uint16(firstSector))
	return slices.Concat(start, b.data)
}

func (b *classicBuilder) addRecord(parent uint32, name string, id uint32, f File) {
	info := make([]byte, 32)
	var resources []byte
	for _, a := range f.Xattrs {
		switch a.Name {
		case "com.apple.FinderInfo":
			info = a.Value
		case forkName:
			resources = a.Value
		}
	}
	_, zone := f.Time.In(time.Local).Zone()
	modified := uint32(f.Time.Unix() + int64(zone) + from1904)
	var record []byte
	if f.Kind == Dir {
		record = make([]byte, 70)
		putBig(record, 0, byte(1), make([]byte, 5), id, uint32(0), modified, uint32(0), info)
	} else {
		record = make([]byte, 102)
		putBig(record, 0, byte(2), make([]byte, 3), info[:16], id, uint16(0), uint32(len(f.Data)), make([]byte, 6), uint32(len(resources)))
		putBig(record, 48, modified, uint32(0), info[16:], uint16(0), b.fork(id, 0, f.Data), b.fork(id, 0xff, resources))
	}
	stored := must(charmap.Macintosh.NewEncoder().Bytes([]byte(strings.ReplaceAll(name, ":", "/"))))
	b.catalog = append(b.catalog, treeRecord{bigEndian(byte(0), parent, byte(len(stored)), stored), record})
}

// fork stores content, lists all but three of its extents in the extents tree, and returns those.
func (b *classicBuilder) fork(id uint32, kind byte, content []byte) []byte {
	const recordSize = 12
	blocks := slices.Collect(slices.Chunk(content, SectorSize))
	if !b.Fragmented || len(blocks) == 0 {
		return padTo(bigEndian(uint16(b.add(content)), uint16(len(blocks))), recordSize)
	}
	extents := make([]byte, 4*len(blocks))
	for i, block := range slices.Backward(blocks) {
		putBig(extents, 4*i, uint16(b.add(block)), uint16(1))
	}
	records := slices.Collect(slices.Chunk(padTo(extents, recordSize), recordSize))
	for i, more := range records[1:] {
		b.extents = append(b.extents, treeRecord{bigEndian(kind, id, uint16(3*(i+1))), more})
	}
	return records[0]
}

// classicTree returns a header node and the leaves, with the records in the order given.
func classicTree(records []treeRecord) []byte {
	const descriptorSize, recordOverhead = 14, 4
	leaves := fillNodes(records, SectorSize-descriptorSize-2, recordOverhead)
	first := uint32(min(len(leaves), 1))
	tree := classicNode(0, 0, 1, [][]byte{bigEndian(uint16(first), first, uint32(len(records)), first, uint32(len(leaves)), uint16(SectorSize))})
	for i, leaf := range leaves {
		var stored [][]byte
		for _, r := range leaf {
			stored = append(stored, slices.Concat(padTo(bigEndian(byte(len(r.key)), r.key), 2), r.value))
		}
		tree = append(tree, classicNode((i+2)%(len(leaves)+1), i, 0xff, stored)...)
	}
	return tree
}

// classicNode is hfsNode at half the size. The free space is in the middle.
func classicNode(next, previous int, kind byte, records [][]byte) []byte {
	node := hfsNode(next, previous, kind, records)
	offsets := 2 * (len(records) + 1)
	return slices.Delete(node, SectorSize-offsets, len(node)-offsets)
}
