package codec

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"

	"github.com/ulikunitz/xz/lzma"

	"github.com/unapple/unapple/convert/limit"
)

// XZMagic starts an xz stream.
const XZMagic = "\xfd7zXZ\x00"

// newLZMA decodes the old "LZMA alone" format: a byte of properties, the
// dictionary's size in 4 bytes and the content's in 8, little-endian.
func newLZMA(r *bufio.Reader, size int64) (io.Reader, error) {
	var header [13]byte
	if err := readFull(r, header[:]); err != nil {
		return nil, err
	}
	return lzmaWithHeader(header, r, size)
}

// lzmaWithHeader is newLZMA for a header that was stored in another form.
func lzmaWithHeader(header [13]byte, r *bufio.Reader, size int64) (io.Reader, error) {
	// The decoder allocates the whole dictionary, however small the file.
	dict := int64(binary.LittleEndian.Uint32(header[1:]))
	if size >= 0 {
		dict = max(min(dict, size), lzma.MinDictCap)
	}
	if err := limit.BlockSize.Check(dict); err != nil {
		return nil, err
	}
	binary.LittleEndian.PutUint32(header[1:], uint32(dict))
	return lzma.NewReader(struct {
		io.Reader
		io.ByteReader // after the header, which is taken through Read
	}{io.MultiReader(bytes.NewReader(header[:]), r), r})
}

// newZipLZMA reads zip's own header: a version, a length, and five bytes of properties.
func newZipLZMA(r *bufio.Reader, size int64) (io.Reader, error) {
	var start [9]byte
	if err := readFull(r, start[:]); err != nil {
		return nil, err
	}
	return lzmaWithHeader([13]byte(binary.LittleEndian.AppendUint64(start[4:], uint64(size))), r, size)
}
