// Package encrypted opens a disk image that has a password. Inside is an image of any
// other kind. Package diskkey has the layout.
package encrypted

import (
	"fmt"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/envelope/diskkey"
	"github.com/unapple/unapple/readers/internal/format"
)

const name = "encrypted dmg"

var (
	// Format is version 2, which has its header at the start.
	Format = format.Format{Name: name, Match: format.Magic(diskkey.Magic), Image: open}
	// Version1 has its header at the end, and is recognised only to be refused.
	Version1 = format.Format{Name: name, MatchFile: isVersion1, Image: refuseVersion1}
)

func open(env *format.Env, in *format.Input, layer *format.Layer) (format.Disk, error) {
	file := in.Section()
	h, err := diskkey.ReadHeader(file, layer)
	if err != nil {
		return nil, err
	}
	if file.Size() < h.End() {
		cut := fmt.Errorf("the encrypted disk image has %d of its %d bytes: %w", file.Size(), h.End(), convert.ErrTruncated)
		if !env.Job.Rescuing() {
			return nil, cut
		}
		env.Job.LeaveOut(".", cut)
	}
	key, err := h.Unlock(env, "the disk image")
	if err != nil {
		return nil, err
	}
	rest := max(file.Size()-h.Data.Offset, 0)
	return key.Decrypt(io.NewSectionReader(file, h.Data.Offset, rest), h.Data.Size), nil
}

func isVersion1(file *io.SectionReader) bool {
	const magic = "cdsaencr"
	size := int64(len(magic))
	end, err := format.ReadRange(file, format.Range{Offset: file.Size() - size, Size: size})
	return err == nil && string(end) == magic
}

func refuseVersion1(*format.Env, *format.Input, *format.Layer) (format.Disk, error) {
	return nil, format.Unsupported("the disk image has version 1 encryption (cdsaencr), which is not supported")
}
