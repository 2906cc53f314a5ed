//go:build unix

package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/unapple/unapple/golden/testdata/build"
)

// loadTree reads the directory "go" in parent.
func loadTree(parent string) (tree build.Tree) {
	check(filepath.Walk(filepath.Join(parent, "go"), func(name string, info fs.FileInfo, err error) error {
		check(err)
		f := build.File{Kind: build.Dir, Path: must(filepath.Rel(parent, name)), Mode: uint32(info.Mode().Perm()), Time: info.ModTime()}
		if !info.IsDir() {
			f.Kind, f.Data = build.Regular, must(os.ReadFile(name))
		}
		tree = append(tree, f)
		return nil
	}))
	return tree
}

// The summaries are a line for each entry, made without unapple's readers.

func line(path string, mode uint32, content io.Reader) string {
	digest := sha256.New()
	must(io.Copy(digest, content))
	return fmt.Sprintf("%s %o %x", strings.TrimSuffix(path, "/"), mode&0o700, digest.Sum(nil))
}

func summarizeTree(tree build.Tree) (lines []string) {
	for _, f := range tree {
		lines = append(lines, line(f.Path, f.Mode, bytes.NewReader(f.Data)))
	}
	slices.Sort(lines)
	return lines
}

func summarizeTar(data []byte) (lines []string) {
	for r := tar.NewReader(bytes.NewReader(data)); ; {
		h, err := r.Next()
		if err == io.EOF {
			return lines
		}
		check(err)
		lines = append(lines, line(h.Name, uint32(h.Mode), r))
	}
}

func summarizeZip(name string) (lines []string) {
	r := must(zip.OpenReader(name))
	for _, f := range r.File {
		lines = append(lines, line(f.Name, uint32(f.Mode().Perm()), must(f.Open())))
	}
	check(r.Close())
	return lines
}
