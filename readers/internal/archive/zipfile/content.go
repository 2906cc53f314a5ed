package zipfile

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"hash"
	"hash/crc32"
	"io"
	"strconv"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/codepage"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/member"
	"github.com/unapple/unapple/readers/internal/meta"
)

const (
	methodStore   = 0
	methodDeflate = 8
	// methodAES marks WinZip's encryption. Without flagEncrypted it is LZFSE, as Apple
	// uses it in the App Store's ipas.
	methodAES = 99
)

type method struct {
	name  string
	codec *codec.Codec
}

var methods = map[uint16]method{
	methodStore:   {"store", codec.Stored},
	methodDeflate: {"deflate", codec.Deflate},
	9:             {"Deflate64", codec.Deflate64},
	12:            {"bzip2", codec.Bzip2},
	14:            {"LZMA", codec.ZipLZMA},
	20:            {"zstd", codec.Zstd},
	93:            {"zstd", codec.Zstd},
	95:            {"xz", codec.XZ},
	methodAES:     {"LZFSE", codec.LZFSE},

	1: {name: "shrink"}, 2: {name: "reduce"}, 3: {name: "reduce"}, 4: {name: "reduce"}, 5: {name: "reduce"}, 6: {name: "implode"},
	94: {name: "MP3"}, 96: {name: "JPEG"}, 97: {name: "WavPack"}, 98: {name: "PPMd"},
}

func methodOf(id uint16) method {
	if m, ok := methods[id]; ok {
		return m
	}
	return method{name: strconv.Itoa(int(id))}
}

func (r *reader) addContent(e *convert.Entry, f *file) error {
	if e.Type == convert.TypeDir && f.hasContent() {
		meta.Drop(e, "the bytes that a zip holds for a folder")
	}
	if e.Type != convert.TypeFile && e.Type != convert.TypeSymlink {
		return nil
	}
	if f.size < 0 {
		return errors.New("its size is not a valid number")
	}
	if e.Type == convert.TypeFile {
		r.restoreSize(f)
		e.Size = f.size
		e.Body = r.body(f)
		return nil
	}
	target, err := meta.ReadTarget(r.body(f), f.size)
	if err == nil && r.env.Encoding != nil && !f.isUTF8(target) {
		target, err = codepage.DecodeName(r.env.Encoding, target)
	}
	e.Link = target
	return err
}

// body finds the packed bytes only when they are wanted.
func (r *reader) body(f *file) *convert.Stored {
	body := &convert.Stored{Open: func() (io.ReadCloser, error) { return r.open(f) }}
	if f.method == methodDeflate && !f.isEncrypted() {
		body.Deflated = func() (*io.SectionReader, uint32, error) { return r.deflated(f) }
	}
	if f.method == methodStore && !f.isEncrypted() && f.packed == f.size {
		body.OpenAt = func() (convert.ReadAtCloser, error) { return r.openAt(f) }
	}
	return body
}

func (r *reader) openAt(f *file) (convert.ReadAtCloser, error) {
	packed, err := r.packedBytes(f)
	if err != nil {
		return nil, err
	}
	if _, start, size := packed.Outer(); start+size > r.zip.Size() {
		return nil, convert.ErrTruncated
	}
	return convert.Section(packed).OpenAt()
}

func (r *reader) open(f *file) (io.ReadCloser, error) {
	if f.isEncrypted() {
		return r.openEncrypted(f)
	}
	m, err := r.member(f, f.method)
	if err != nil {
		return nil, err
	}
	content, err := m.Body().Open()
	if err == nil && f.sizeCanWrap() {
		content = &wrappable{ReadCloser: content, r: r, f: f}
	}
	return content, err
}

func (r *reader) deflated(f *file) (*io.SectionReader, uint32, error) {
	m, err := r.member(f, f.method)
	if err != nil {
		return nil, 0, err
	}
	raw, crc, err := m.Body().Deflated()
	if f.sizeCanWrap() {
		err = r.explainSize(f, err)
	}
	return raw, crc, err
}

func newCRC() hash.Hash { return crc32.NewIEEE() }

func (r *reader) member(f *file, methodID uint16) (*member.Member, error) {
	method := methodOf(methodID)
	if method.codec == nil {
		return nil, format.Unsupported("the zip method %s is not supported", method.name)
	}
	packed, err := r.packedBytes(f)
	if err != nil {
		return nil, err
	}
	crc := member.Digest{Name: "CRC-32", New: newCRC, Want: hex.EncodeToString(binary.BigEndian.AppendUint32(nil, f.crc))}
	return &member.Member{Packed: packed, Size: f.size, Codec: method.codec, PlainSum: crc}, nil
}

var errLocalHeader = errors.New("its local header is damaged")

// packedBytes finds what follows f's local header.
func (r *reader) packedBytes(f *file) (*io.SectionReader, error) {
	if f.cut {
		return nil, convert.ErrTruncated
	}
	if f.offset < 0 {
		return nil, errLocalHeader
	}
	var fixed [localSize]byte
	if _, err := r.zip.ReadAt(fixed[:], f.offset); err != nil {
		return nil, byteio.Cut(err)
	}
	if string(fixed[:4]) != localMagic {
		return nil, errLocalHeader
	}
	start := f.offset + localSize + int64(le.Uint16(fixed[26:])) + int64(le.Uint16(fixed[28:]))
	return io.NewSectionReader(r.zip, start, f.packed), nil
}

// hasLocalHeader reports whether a local header with f's name is at offset.
func hasLocalHeader(zip *io.SectionReader, f *file, offset int64) bool {
	header := make([]byte, localSize+len(f.rawName))
	_, err := zip.ReadAt(header, offset)
	return err == nil && string(header[:4]) == localMagic && string(header[localSize:]) == f.rawName
}
