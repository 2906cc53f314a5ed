//go:build !linux && !darwin

package dirtree

import (
	"io/fs"
	"runtime"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/meta"
)

const openFlags = 0

type owners struct{}

// stat replaces the mode on Windows, which has none to keep.
func (*owners) stat(e *convert.Entry, _ fs.FileInfo) (inode, uint64) {
	if runtime.GOOS == "windows" {
		e.Mode = meta.DefaultMode(e.Type)
	}
	return inode{}, 1
}

func readXattrs(*convert.Entry, string) error { return nil }
