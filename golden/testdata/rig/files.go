package rig

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

// SamplePath returns where a file of golden/testdata/samples is, from any package.
func SamplePath(name string) string {
	dir := "."
	for range 8 {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
		dir = filepath.Join(dir, "..")
	}
	return filepath.Join(dir, "golden", "testdata", "samples", name)
}

// Sample returns a file of golden/testdata/samples.
func Sample(t T, name string) []byte {
	t.Helper()
	return ReadFile(t, SamplePath(name))
}

// Scratch is t.TempDir for trees with read-only directories.
func Scratch(t *testing.T) string {
	root := t.TempDir()
	t.Cleanup(func() { Unlock(t, root) })
	return root
}

// Unlock makes every directory below root writable.
func Unlock(t T, root string) {
	Check(t, filepath.WalkDir(root, func(name string, d os.DirEntry, err error) error {
		if err == nil && d.IsDir() {
			err = os.Chmod(name, 0o700)
		}
		return err
	}))
}

// ReadFile returns the content of a file.
func ReadFile(t T, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(name)
	Check(t, err)
	return data
}

// Names lists a directory.
func Names(t T, dir string) (list []string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	Check(t, err)
	for _, e := range entries {
		list = append(list, e.Name())
	}
	return list
}

// Find returns where part is in data.
func Find(t T, data []byte, part string) int {
	t.Helper()
	i := bytes.Index(data, []byte(part))
	if i < 0 {
		t.Fatalf("%q is not in the archive", part)
	}
	return i
}

// Flipped returns data with a byte of the first occurrence of part altered.
func Flipped(t *testing.T, data []byte, part string) []byte {
	t.Helper()
	data = bytes.Clone(data)
	data[Find(t, data, part)+len(part)/2] ^= 0x10
	return data
}

// HexDigest returns the SHA-256 of data.
func HexDigest(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }
