// Package encrypted opens a disk image that has a password. Inside is an image of any
// other kind. Package diskkey has the layout.
package encrypted

import (
	"io"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/envelope/diskkey"
	"github.com/unapple/unapple/readers/internal/format"
)

const name = "encrypted dmg"

var (
	// Format is version 2, which has its header at the start.
	Format = format.Format{Name: name, Match: byteio.Magic(diskkey.Magic), Image: open}
	// Version1 has its header at the end, and is recognised only to be refused.
	Version1 = format.Format{Name: name, MatchFile: isVersion1, Image: refuseVersion1}
)

func open(env *format.Env, in *format.Input, layer *format.Layer) (format.Disk, error) {
	return diskkey.Open(env, in.Section(), layer)
}

func isVersion1(file *io.SectionReader) bool {
	const magic = "cdsaencr"
	size := int64(len(magic))
	end, err := byteio.ReadRange(file, byteio.Range{Offset: file.Size() - size, Size: size})
	return err == nil && string(end) == magic
}

func refuseVersion1(*format.Env, *format.Input, *format.Layer) (format.Disk, error) {
	return nil, format.Unsupported("the disk image has version 1 encryption (cdsaencr), which is not supported")
}
