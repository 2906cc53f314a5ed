//go:build !darwin

package dirtree

import (
	"io/fs"

	"github.com/unapple/unapple/convert"
)

func noteSystemDetails(*convert.Entry, string, fs.FileInfo) error { return nil }
