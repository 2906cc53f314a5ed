package build

import (
	"encoding/binary"
	"path"
	"slices"
)

// Words encodes little-endian 32-bit numbers.
func Words(values ...int) (b []byte) {
	for _, v := range values {
		b = binary.LittleEndian.AppendUint32(b, uint32(v))
	}
	return b
}

// A Pair is a key of a wrapper's table and its encoded value.
type Pair struct {
	Key   string
	Value []byte
}

// Table encodes the keys, sizes and values of a wrapper's table.
func Table(pairs ...Pair) []byte {
	keys := Words(len(pairs))
	var sizes []byte
	var values []byte
	for _, p := range pairs {
		keys = append(append(keys, Words(len(p.Key))...), p.Key...)
		sizes = append(sizes, Words(len(p.Value))...)
		values = append(values, p.Value...)
	}
	return slices.Concat(keys, sizes, values)
}

// DataNode encodes content, with padding if it is a page or more.
func DataNode(content []byte) []byte {
	if padding := 1 + len(content)%97; len(content) >= 4096 {
		return slices.Concat(Words(1, -1<<31, len(content), padding), make([]byte, padding), content)
	}
	return append(Words(1, len(content)), content...)
}

// Root encodes a whole wrapper from the pairs of its root.
func Root(pairs ...Pair) []byte { return slices.Concat([]byte("rtfd"), Words(0, 3), Table(pairs...)) }

// Wrapper encodes a tree as a serialized NSFileWrapper, which has no place for
// owners, attributes or special files, and holds hard links as copies.
func Wrapper(t Tree) []byte {
	children := map[string]Tree{}
	for _, f := range t.Resolved() {
		children[path.Dir(f.Path)] = append(children[path.Dir(f.Path)], f)
	}
	var encode func(dir string) []Pair
	encode = func(dir string) (pairs []Pair) {
		var records []Pair
		for _, f := range slices.Backward(children[dir]) {
			node := DataNode(f.Data)
			flags := 0
			switch f.Kind {
			case Dir:
				node = append(Words(3), Table(encode(f.Path)...)...)
				flags = 1
			case Symlink:
				node = DataNode([]byte(f.Link))
				flags = 4
			}
			pairs = append(pairs, Pair{path.Base(f.Path), node})
			records = append(records, Pair{path.Base(f.Path), Words(int(f.Time.Unix()), int(f.Mode), flags, 0)})
		}
		slices.Reverse(records)
		if len(records) > 0 {
			pairs = append(pairs, Pair{".", DataNode(Table(records...))})
		}
		return pairs
	}
	return Root(append(encode("."), Pair{"__@UTF8PreferredName@__", DataNode([]byte("Root"))})...)
}
