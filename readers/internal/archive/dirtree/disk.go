package dirtree

import (
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

// A Disk is the directory of that name, as an fs.FS. A Tree also asks the system for the
// owners, hard links and attributes of its files.
type Disk string

var _ fs.ReadLinkFS = Disk("")

// name does not use filepath.Join, which would drop a ".." after a symlink in d.
func (d Disk) name(path string) string {
	return string(d) + string(filepath.Separator) + filepath.FromSlash(path)
}

// Open implements fs.FS.
func (d Disk) Open(path string) (fs.File, error) {
	return os.OpenFile(d.name(path), os.O_RDONLY|openFlags, 0)
}

// Lstat implements fs.ReadLinkFS.
func (d Disk) Lstat(path string) (fs.FileInfo, error) { return os.Lstat(d.name(path)) }

// ReadLink implements fs.ReadLinkFS.
func (d Disk) ReadLink(path string) (string, error) {
	target, err := os.Readlink(d.name(path))
	return filepath.ToSlash(target), err
}

// mode says what kind of file a reparse point of Windows is.
func (d Disk) mode(path string, info fs.FileInfo) fs.FileMode {
	if runtime.GOOS != "windows" || info.Mode()&fs.ModeIrregular == 0 {
		return info.Mode()
	}
	_, notLink := d.ReadLink(path)
	return reparseMode(info.Mode(), notLink == nil)
}
