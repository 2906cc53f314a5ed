package bookmark_test

import (
	"encoding/binary"
	"slices"
	"strconv"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/readers/internal/document/bookmark"
	"github.com/unapple/unapple/readers/internal/document/internal/doctest"
)

func numbers(values ...int) (data []byte) {
	for _, v := range values {
		data = binary.LittleEndian.AppendUint32(data, uint32(v))
	}
	return data
}

const header = "book\x00\x01\x00\x00\x00\x00\x04\x10\x10\x00\x00\x00"

// book returns a bookmark of one key. Its item is an array of the texts, or else the last text.
func book(header string, key, itemType int, texts ...string) []byte {
	var items []byte
	var offsets []int
	add := func(itemType int, content []byte) int {
		at := 4 + len(items)
		items = slices.Concat(items, numbers(len(content), itemType), content, make([]byte, -len(content)&3))
		return at
	}
	for _, text := range texts {
		offsets = append(offsets, add(itemType, []byte(text)))
	}
	at := add(0x601, numbers(offsets...))
	if key == 0x1003 {
		at = offsets[0]
	}
	table := numbers(36, -2, 1, 0, 2, 0x2010, 4, 0, key, at, 0)
	return slices.Concat([]byte(header), numbers(4+len(items)), items, table)
}

// alias returns an alias record whose fields are each a tag's byte and then text.
func alias(version byte, fields ...string) []byte {
	data := make([]byte, map[byte]int{2: 150, 3: 58}[version])
	data[7] = version
	for _, f := range fields {
		data = append(data, 0, f[0], 0, byte(len(f)-1))
		data = append(data, f[1:]...)
		data = append(data, make([]byte, len(data)%2)...)
	}
	data = append(data, 0xff, 0xff, 0, 0)
	binary.BigEndian.PutUint16(data[4:], uint16(len(data)))
	return data
}

var tests = map[string]struct {
	in   []byte
	want string
}{
	"file":              {book(header, 0x1004, 0x101, "Users", "a", "Récif.txt"), "/Users/a/Récif.txt"},
	"root":              {book(header, 0x1004, 0x101), "/"},
	"URL":               {book(header, 0x1003, 0x901, "smb://example.org/a"), "smb://example.org/a"},
	"Finder alias":      {book("book\x00\x00\x00\x00mark\x00\x00\x00\x00\x14\x00\x00\x00", 0x1004, 0x101, "a"), "/a"},
	"names of data":     {book(header, 0x1004, 0x201, "a"), ""},
	"no path":           {book(header, 0x1005, 0x101, "a"), ""},
	"alias 2":           {alias(2, "\x02HD:a", "\x12Users/a", "\x13/"), "/Users/a"},
	"alias 3":           {alias(3, "\x12/b.png", "\x13/Volumes/Disk"), "/Volumes/Disk/b.png"},
	"alias of Mac OS 9": {alias(2, "\x02HD:R\x8ecif"), "HD:Récif"},
	"alias of no path":  {alias(3, "\x0ename"), ""},
}

func TestPath(t *testing.T) {
	for name, test := range tests {
		if got, ok := bookmark.Path(test.in); ok != (test.want != "") || got != test.want {
			t.Errorf("%s: got %q, %v, want %q", name, got, ok, test.want)
		}
		for n := range len(test.in) {
			if got, ok := bookmark.Path(test.in[:n]); ok && got != test.want {
				t.Errorf("%s: the first %d bytes give %q", name, n, got)
			}
		}
	}
}

func TestPathIsInTheDocument(t *testing.T) {
	for _, name := range []string{"file", "alias 3"} {
		r := doctest.Run(t, build.BinaryList(tests[name].in))
		r.Want(t, strconv.Quote(tests[name].want), "plist", "path")
	}
}

func FuzzPath(f *testing.F) {
	for _, test := range tests {
		f.Add(test.in)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if path, ok := bookmark.Path(data); ok && len(path) > len(data) {
			t.Errorf("a path of %d bytes from %d", len(path), len(data))
		}
	})
}
