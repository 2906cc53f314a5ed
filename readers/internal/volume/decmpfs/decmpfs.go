// Package decmpfs decodes the files that HFS+ and APFS compress behind a program's back.
//
// Such a file has a flag, an empty data fork, and an attribute: "fpmc", a u32 type and
// the u64 plain size, little-endian. The type gives the codec, and whether the data
// follows as one block or is in the resource fork, in blocks of 64 KiB.
package decmpfs

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
)

// Attribute is the name of the attribute.
const Attribute = "com.apple.decmpfs"

const headerSize = 16

var le = binary.LittleEndian

// A method is a codec, and the first byte with which a block says that the rest of it is plain.
type method struct {
	name         string
	decode       func(dst, src []byte) error
	marker, mask byte // a mask of 0 means that there is no marker
}

var (
	bare     = &method{"stored", codec.Stored.Decode, 0, 0}
	zlib     = &method{"zlib", decodeZlib, 0x0f, 0x0f}
	lzvn     = &method{"lzvn", codec.PaddedLZVN.Decode, 0x06, 0xff}
	stored   = &method{"stored", refuseUnmarked, 0xcc, 0xff}
	lzfse    = &method{"lzfse", codec.LZFSE.Decode, 0xff, 0xff}
	lzbitmap = &method{"lzbitmap", codec.LZBitmap.Decode, 0xff, 0xff}
)

// methods is by type. The even types use the resource fork.
var methods = map[uint32]*method{
	1: bare, 3: zlib, 4: zlib, 7: lzvn, 8: lzvn, 9: stored, 10: stored, 11: lzfse, 12: lzfse, 13: lzbitmap, 14: lzbitmap,
}

// A File is a compressed file.
type File struct {
	Size   int64
	InFork bool // the resource fork is then not the file's own

	method *method
}

// Parse reads the header of the attribute.
func Parse(attribute io.ReaderAt) (*File, error) {
	header := make([]byte, headerSize)
	n, err := attribute.ReadAt(header, 0)
	if err != nil && err != io.EOF {
		return nil, err
	}
	if n < headerSize || !byteio.HasAt(header, 0, "fpmc") {
		return nil, errors.New("its decmpfs attribute is malformed")
	}
	fileType := le.Uint32(header[4:])
	f := &File{Size: int64(le.Uint64(header[8:])), InFork: fileType%2 == 0, method: methods[fileType]}
	switch {
	case fileType == 5 || fileType>>31 != 0:
		return nil, format.Unsupported("its content is kept somewhere else (decmpfs type %#x), as with a file that is only in the cloud", fileType)
	case f.method == nil:
		return nil, format.Unsupported("decmpfs type %d is not supported", fileType)
	case f.Size < 0:
		return nil, errors.New("its size is out of range")
	case !f.InFork:
		return f, limit.BlockSize.Check(f.Size)
	}
	return f, nil
}

// Codec names the compression.
func (f *File) Codec() string { return f.method.name }

// Open reads the content from the resource fork if InFork, and else from the
// attribute. It reads that once, from its start to its end.
func (f *File) Open(from *io.SectionReader) (io.ReadCloser, error) {
	if f.InFork {
		return f.openFork(from)
	}
	return f.decodeAttribute(from)
}

// OpenAt is Open for reads at any offset, each of which decodes only its own blocks.
func (f *File) OpenAt(from *io.SectionReader) (convert.ReadAtCloser, error) {
	if f.InFork {
		return f.openForkAt(from)
	}
	return f.decodeAttribute(from)
}

func (f *File) decodeAttribute(from *io.SectionReader) (byteio.Section, error) {
	if err := limit.BlockSize.Check(from.Size()); err != nil {
		return byteio.Section{}, err
	}
	packed, err := byteio.ReadN(from, from.Size())
	if err != nil {
		return byteio.Section{}, err
	}
	plain := make([]byte, f.Size)
	if f.Size > 0 {
		err = f.method.decodeBlock(plain, packed[headerSize:])
	}
	if err != nil {
		return byteio.Section{}, fmt.Errorf("decmpfs: %w", err)
	}
	return byteio.Section{SectionReader: io.NewSectionReader(bytes.NewReader(plain), 0, f.Size)}, nil
}

func (m *method) decodeBlock(dst, src []byte) error {
	if m.mask != 0 && len(src) > 0 && src[0]&m.mask == m.marker {
		return codec.Stored.Decode(dst, src[1:])
	}
	return m.decode(dst, src)
}

func refuseUnmarked(_, _ []byte) error { return errors.New("a stored block lacks its marker") }

// decodeZlib also takes a stream that ends exactly where its Adler-32 would start.
func decodeZlib(dst, src []byte) error {
	const zlibHeaderSize = 2
	err := codec.Zlib.Decode(dst, src)
	if err != nil && len(src) > zlibHeaderSize && codec.Deflate.Decode(dst, src[zlibHeaderSize:]) == nil {
		return nil
	}
	return err
}
