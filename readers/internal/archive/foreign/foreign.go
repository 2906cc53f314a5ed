// Package foreign reads, through mholt/archives, the archives that are neither
// Apple's nor among our outputs.
package foreign

import (
	"io"

	"github.com/mholt/archives"

	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
)

// The formats.
var (
	SevenZip = container("7z", "7z\xbc\xaf\x27\x1c", archives.SevenZip{})
	Rar      = container("rar", "Rar!\x1a\x07", archives.Rar{})
)

// DiskImage is recognised only to be refused. Its header, "koly", is at its end.
var DiskImage = func() format.Format {
	f := format.Refuse("dmg", format.Magic("encrcdsa"),
		"this is a disk image (dmg), which is not supported; unpack it with 7-Zip (7zz x FILE) and convert what is inside")
	f.MatchFile = func(file *io.SectionReader) bool {
		var trailer [4]byte
		_, err := file.ReadAt(trailer[:], file.Size()-512)
		return err == nil && string(trailer[:]) == "koly"
	}
	return f
}()

type contained struct{ r io.Reader }

func (c contained) Read(p []byte) (n int, err error) {
	defer codec.Contain(&err)
	if n, err = c.r.Read(p); err != io.EOF {
		err = explain(err)
	}
	return n, err
}
