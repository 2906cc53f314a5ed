package build

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// NewFile returns a file with the usual mode and the time Epoch.
func NewFile(path, content string) File {
	return File{Kind: Regular, Path: path, Mode: 0o644, Time: Epoch, Data: []byte(content)}
}

// NewDir is NewFile for a directory.
func NewDir(path string) File {
	return File{Kind: Dir, Path: path, Mode: 0o755, Time: Epoch}
}

// NewSymlink is NewFile for a symlink.
func NewSymlink(path, target string) File {
	return File{Kind: Symlink, Path: path, Mode: 0o777, Time: Epoch, Link: target}
}

// NewHardLink is NewFile for another name of the file at target.
func NewHardLink(path, target string) File {
	return File{Kind: HardLink, Path: path, Mode: 0o644, Time: Epoch, Link: target}
}

// WithMode returns f with another mode.
func WithMode(f File, mode uint32) File {
	f.Mode = mode
	return f
}

// WithXattrs takes names and values in turn.
func WithXattrs(f File, pairs ...string) File {
	for pair := range slices.Chunk(pairs, 2) {
		f.Xattrs = append(f.Xattrs, Xattr{Name: pair[0], Value: []byte(pair[1])})
	}
	return f
}

// Noise does not compress.
func Noise(seed byte, n int) string {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(b) // it cannot fail
	return string(b)
}

// Prose compresses, but not to nothing.
func Prose(n int) string {
	var b strings.Builder
	for i := 0; b.Len() < n; i++ {
		fmt.Fprintf(&b, "Day %d: the tank reads %d.%d degrees.\n", i, 20+i*7%9, i*i%10)
	}
	return b.String()[:n]
}

// Below moves a tree into a directory.
func Below(name string, tree Tree) Tree {
	moved := Tree{NewDir(name)}
	for _, f := range tree {
		f.Path = name + "/" + f.Path
		if f.Kind == HardLink {
			f.Link = name + "/" + f.Link
		}
		moved = append(moved, f)
	}
	return moved
}
