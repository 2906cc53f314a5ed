package build

import (
	"bytes"
	"encoding/binary"
	"path"
)

// This file has what the builders of images and volumes share.

// bigEndian joins values of fixed size, and slices of them.
func bigEndian(values ...any) []byte { return joinValues(binary.BigEndian, values) }

func littleEndian(values ...any) []byte { return joinValues(binary.LittleEndian, values) }

func joinValues(order binary.ByteOrder, values []any) (b []byte) {
	for _, v := range values {
		b = must(binary.Append(b, order, v))
	}
	return b
}

func putBig(b []byte, at int, values ...any) { copy(b[at:], bigEndian(values...)) }

func putLittle(b []byte, at int, values ...any) { copy(b[at:], littleEndian(values...)) }

// padTo returns b with zeros up to a multiple of unit.
func padTo(b []byte, unit int) []byte {
	return append(b[:len(b):len(b)], make([]byte, (unit-len(b)%unit)%unit)...)
}

func allZero(b []byte) bool { return bytes.Count(b, []byte{0}) == len(b) }

// unixMode returns f's mode with the bits of its type.
func unixMode(f File) uint16 {
	bits := map[byte]uint16{Regular: 0o100000, Dir: 0o040000, Symlink: 0o120000, FIFO: 0o010000, Char: 0o020000, Block: 0o060000}
	return bits[f.Kind] | uint16(f.Mode)
}

// bsdFlags marks a file from Decmpfs as compressed.
func bsdFlags(f File) uint32 {
	for _, a := range f.Xattrs {
		if a.Name == decmpfsName && len(f.Data) == 0 {
			return 0x20
		}
	}
	return 0
}

// splitPath cleans nothing, so that a name can be "..". The top directory is "".
func splitPath(p string) (dir, name string) {
	dir, name = path.Split(p)
	return dir[:max(len(dir)-1, 0)], name
}

// A blockDevice is a volume that grows as blocks are added.
type blockDevice struct {
	data      []byte
	blockSize int
}

// add returns the first of the blocks that it fills.
func (d *blockDevice) add(content []byte) int {
	first := len(d.data) / d.blockSize
	d.data = append(d.data, padTo(content, d.blockSize)...)
	return first
}

// A treeRecord is a record of a B-tree.
type treeRecord struct{ key, value []byte }

// fillNodes groups records into nodes that have so much room.
func fillNodes(records []treeRecord, room, overhead int) (nodes [][]treeRecord) {
	left := 0
	for _, r := range records {
		size := overhead + len(r.key) + len(r.value)
		if size > left {
			nodes = append(nodes, nil)
			left = room
		}
		nodes[len(nodes)-1] = append(nodes[len(nodes)-1], r)
		left -= size
	}
	return nodes
}
