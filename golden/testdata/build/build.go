// Package build encodes a tree in each input format, for tests and benchmarks.
//
// It is written from the formats' layouts and shares no code with the readers, so
// that the two check each other. It does not validate: a hostile tree gives a
// hostile archive. It panics where it cannot go on.
package build

import (
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"io"
	"time"

	"github.com/dsnet/compress/bzip2"
	"github.com/go-compressions/lzfse"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

// The kinds of File, as "ls -l" and "tar -tv" show them.
const (
	Regular  = '-'
	Dir      = 'd'
	Symlink  = 'l'
	HardLink = 'h'
	FIFO     = 'p'
	Char     = 'c'
	Block    = 'b'
)

// A File is one entry of a tree.
type File struct {
	Kind         byte
	Path         string
	Mode         uint32
	Time         time.Time
	UID, GID     int
	Data         []byte
	Link         string // the target of a Symlink or a HardLink
	Major, Minor int
	Xattrs       []Xattr
}

// An Xattr is an extended attribute.
type Xattr struct {
	Name  string
	Value []byte
}

// A Tree lists each directory before its children, and each file before its hard links.
type Tree []File

// Resolved returns the tree with each hard link as a copy of its file.
func (t Tree) Resolved() Tree {
	resolved, byPath := make(Tree, len(t)), map[string]File{}
	for i, f := range t {
		if path := f.Path; f.Kind == HardLink {
			f = byPath[f.Link]
			f.Path = path
		}
		resolved[i], byPath[f.Path] = f, f
	}
	return resolved
}

// inodes numbers the files from 1, hard links alike, and counts each number's names.
func (t Tree) inodes() (numbers []int, names map[int]int) {
	numbers, names = make([]int, len(t)), map[int]int{}
	byPath := map[string]int{}
	for i, f := range t {
		numbers[i] = i + 1
		if f.Kind == HardLink {
			numbers[i] = byPath[f.Link]
		}
		byPath[f.Path] = numbers[i]
		names[numbers[i]]++
	}
	return numbers, names
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func through(data []byte, open func(io.Writer) io.WriteCloser) []byte {
	var buf bytes.Buffer
	w := open(&buf)
	must(w.Write(data))
	check(w.Close())
	return buf.Bytes()
}

// Gzip compresses data.
func Gzip(data []byte) []byte {
	return through(data, func(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) })
}

// Zlib compresses data.
func Zlib(data []byte) []byte {
	return through(data, func(w io.Writer) io.WriteCloser { return zlib.NewWriter(w) })
}

// Bzip2 compresses data.
func Bzip2(data []byte) []byte {
	return through(data, func(w io.Writer) io.WriteCloser { return must(bzip2.NewWriter(w, &bzip2.WriterConfig{Level: 1})) })
}

const smallDictionary = 64 << 10

// XZ compresses data.
func XZ(data []byte) []byte {
	return through(data, func(w io.Writer) io.WriteCloser { return must(xz.WriterConfig{DictCap: smallDictionary}.NewWriter(w)) })
}

// LZMA compresses data in the "LZMA alone" format.
func LZMA(data []byte) []byte {
	return through(data, func(w io.Writer) io.WriteCloser {
		return must(lzma.WriterConfig{DictCap: smallDictionary}.NewWriter(w))
	})
}

// Zstd compresses data.
func Zstd(data []byte) []byte {
	return through(data, func(w io.Writer) io.WriteCloser { return must(zstd.NewWriter(w, zstd.WithWindowSize(smallDictionary))) })
}

// LZFSE compresses data.
func LZFSE(data []byte) []byte { return must(lzfse.Compress(data)) }

// Epoch is the time of what the builders add to a tree.
var Epoch = time.Unix(1700000000, 0).UTC()
