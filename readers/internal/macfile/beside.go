package macfile

import (
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/sidecar"
)

const forkAttribute = "com.apple.ResourceFork"

// ResourceForkOf returns the resource fork of an input, or nil if it has none that can be
// read. That is an attribute of the open file, or else is in a sidecar in its folder,
// which may be nil.
func ResourceForkOf(file io.Reader, folder format.Folder, name string) []byte {
	if fork := ownFork(file); len(fork) > 0 || folder == nil {
		return fork
	}
	content, err := format.ReadMember(folder, "._"+name, limit.AttributeSize)
	if err != nil {
		return nil
	}
	if e := sidecar.Parse(content, name); e != nil {
		return ResourceForkIn(e)
	}
	return nil
}

// ResourceForkIn returns the resource fork among the attributes of e, or nil.
func ResourceForkIn(e *convert.Entry) []byte {
	for _, a := range e.Xattrs {
		if a.Name == forkAttribute {
			return a.Value
		}
	}
	return nil
}
