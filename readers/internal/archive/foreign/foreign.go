// Package foreign reads, through mholt/archives, the formats that are neither
// Apple's nor among our outputs.
package foreign

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"

	"github.com/mholt/archives"

	"github.com/unapple/unapple/readers/internal/envelope/compressed"
	"github.com/unapple/unapple/readers/internal/format"
)

// The formats. They are asked one by one, because archives.Identify goes through
// its own in random order.
var (
	SevenZip = container("7z", archives.SevenZip{})
	Rar      = container("rar", archives.Rar{})

	LZ4    = envelope("LZ4", "", archives.Lz4{})
	Snappy = envelope("Snappy", "CRC-32C", archives.Sz{})
	MinLZ  = envelope("MinLZ", "CRC-32C", archives.MinLZ{})
	Brotli = compressed.Guess(envelope("Brotli", "", archives.Brotli{}))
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

func matcher(f archives.Format) func([]byte) bool {
	return func(head []byte) bool {
		result, err := f.Match(context.Background(), "", bytes.NewReader(head))
		return err == nil && result.ByStream
	}
}

func envelope(name, check string, c archives.Compression) format.Format {
	return compressed.Envelope(name, check, matcher(c), func(r *bufio.Reader, layer *format.Layer) (_ io.Reader, err error) {
		defer contain(&err)
		if _, isLZ4 := c.(archives.Lz4); isLZ4 {
			const checksumFlags = 0x14 // of each block, and of the content
			if head, err := r.Peek(5); err == nil && head[4]&checksumFlags != 0 {
				layer.Verifies("XXH32")
			}
		}
		plain, err := c.OpenReader(r)
		return contained{plain}, err
	})
}

// contain, when deferred, turns a library's panic on bad input into an error.
func contain(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the data is malformed: %v", cause)
	}
}

type contained struct{ r io.Reader }

func (c contained) Read(p []byte) (n int, err error) {
	defer contain(&err)
	if n, err = c.r.Read(p); err != io.EOF {
		err = explain(err)
	}
	return n, err
}
