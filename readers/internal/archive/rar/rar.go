// Package rar reads RAR, versions 2 to 7, through github.com/nwaples/rardecode. The
// content of a file may be encrypted, as may all the headers.
package rar

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"
	"unicode/utf8"

	"github.com/nwaples/rardecode/v2"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
)

// Format is rar.
var Format = format.Format{Name: "rar", Match: format.Magic(magic), Open: open}

const magic = "Rar!\x1a\x07"

type reader struct {
	env   *format.Env
	in    *format.Input
	file  *io.SectionReader
	namer format.Namer

	cursor *cursor
	end    error // what stands for the end of the archive

	asked  bool  // for the password
	locked error // why there is none
}

// A cursor is the library's reader, at some entry.
type cursor struct {
	*rardecode.Reader
	header *rardecode.FileHeader
	count  int // of the headers read
}

func (r *reader) newCursor(options ...rardecode.Option) (c *cursor, err error) {
	defer codec.Contain(&err)
	c = new(cursor)
	c.Reader, err = rardecode.NewReader(io.NewSectionReader(r.file, 0, r.file.Size()), options...)
	return c, err
}

func (c *cursor) advance() (err error) {
	defer codec.Contain(&err)
	c.header, err = c.Next()
	c.count++
	return err
}

func open(env *format.Env, in *format.Input, layer *format.Layer) (convert.Source, error) {
	file, err := in.Random(env)
	if err != nil {
		return nil, err
	}
	layer.Verifies("CRC-32 of each file that has one") // the library passes over BLAKE2
	r := &reader{env: env, in: in, file: file, end: io.EOF}
	if isLaterVolume(file) {
		if !env.Job.Rescuing() {
			return nil, errVolume
		}
		r.end = errVolume
	}
	r.cursor, err = r.newCursor()
	if errors.Is(err, rardecode.ErrArchiveEncrypted) {
		err = r.unlock(0)
	}
	if err != nil {
		return nil, r.explain(format.Cut(err))
	}
	return r, nil
}

var errVolume = format.Unsupported("this is one volume of a split rar; put them all in one folder and unpack the first: unrar x FIRST.rar")

// isLaterVolume finds the volumes of RAR 4 and before that the library could take for
// whole archives: those that are not marked as the first. After the magic and a zero
// come u16 CRC, u8 type and u16 flags.
func isLaterVolume(file *io.SectionReader) bool {
	const volume, first = 0x0001, 0x0100
	var start [12]byte
	if _, err := file.ReadAt(start[:], 0); err != nil || start[len(magic)] != 0 {
		return false
	}
	return binary.LittleEndian.Uint16(start[10:])&(volume|first) == volume
}

func (r *reader) Next() (*convert.Entry, error) {
	err := r.cursor.advance()
	if err == io.EOF {
		return nil, r.end
	}
	if err != nil {
		return nil, r.explain(err)
	}
	h := r.cursor.header
	e := r.entry(h)
	needsContent := e.Type == convert.TypeFile || e.Type == convert.TypeSymlink && e.Link == ""
	if !needsContent || h.Encrypted && h.UnPackedSize == 0 && !h.UnKnownSize {
		return e, nil
	}

	content := &body{r: r, locked: h.Encrypted}
	if e.Type == convert.TypeSymlink {
		e.Link, e.Err = format.ReadTarget(content, h.UnPackedSize)
		return e, nil
	}
	e.Size = h.UnPackedSize
	if h.UnKnownSize {
		e.Size = convert.UnknownSize
	}
	e.Body = content
	// A missing or wrong password is found before the entry is yielded. A listing needs
	// none, and a rescue saves the files that are not encrypted.
	if job := r.env.Job; h.Encrypted && !job.Listing() && !job.Rescuing() && job.Wants(path.Clean(e.Path)) {
		if err := r.unlock(r.cursor.count); err != nil {
			return nil, err
		}
	}
	return e, nil
}

func (r *reader) entry(h *rardecode.FileHeader) *convert.Entry {
	e := &convert.Entry{ModTime: h.ModificationTime.UTC(), Linked: true}
	e.Type, e.Mode = format.FromFileMode(h.Mode())
	switch h.LinkType {
	case rardecode.LinkTypeNone:
	case rardecode.LinkTypeHardLink, rardecode.LinkTypeFileCopy:
		e.Type = convert.TypeHardLink
	default:
		e.Type = convert.TypeSymlink
	}
	e.Link = h.LinkTarget
	if h.HostOS != rardecode.HostOSUnix {
		e.Mode = format.DefaultMode(e.Type)
	}
	e.Path, e.Err = r.decodeName(h.Name)
	if e.Path == "" && e.Type == convert.TypeFile {
		e.Path = r.namer.Next(r.in)
	}
	return e
}

// decodeName applies the user's code page to a name from before RAR had Unicode. The
// library has turned every backslash into a slash, halves of characters included.
func (r *reader) decodeName(name string) (string, error) {
	if utf8.ValidString(name) {
		return name, nil
	}
	raw := strings.ReplaceAll(name, "/", `\`)
	if r.env.Encoding == nil {
		if format.DoubtfulBackslashes(raw) > 0 {
			format.WarnOfBackslashes(r.env)
		}
		return name, nil
	}
	decoded, err := format.DecodeName(r.env.Encoding, raw)
	return strings.ReplaceAll(decoded, `\`, "/"), err
}

// A body is the content of the entry that the cursor is at.
type body struct {
	r       *reader
	locked  bool
	content io.Reader
}

func (b *body) Read(p []byte) (int, error) {
	if b.content == nil {
		if b.locked {
			if err := b.r.unlock(b.r.cursor.count); err != nil {
				return 0, err
			}
		}
		b.content = codec.Guard(b.r.cursor)
	}
	n, err := b.content.Read(p)
	if err != nil && err != io.EOF {
		err = b.r.explain(err)
	}
	return n, err
}

func (r *reader) explain(err error) error {
	switch {
	case errors.Is(err, rardecode.ErrMultiVolume), errors.Is(err, rardecode.ErrBadVolumeNumber):
		return errVolume
	case errors.Is(err, rardecode.ErrInvalidFileBlock) && r.cursor.count <= 1:
		return errVolume // the first file starts in another
	case errors.Is(err, rardecode.ErrBadPassword):
		return &format.SecretError{Secrets: []string{format.Password}, Reason: "wrong password for this file"}
	case errors.Is(err, rardecode.ErrArchivedFileEncrypted), errors.Is(err, rardecode.ErrUnknownEncryptMethod):
		return format.Unsupported("this rar's encryption is not supported; that of RAR 3 and RAR 5 is")
	case errors.Is(err, rardecode.ErrUnsupportedDecoder), errors.Is(err, rardecode.ErrUnknownDecoder), errors.Is(err, rardecode.ErrMultipleDecoders):
		return format.Unsupported("this rar's method of compression is not supported (%v)", err)
	case errors.Is(err, rardecode.ErrBadFileChecksum):
		return fmt.Errorf("CRC-32: %w", convert.ErrChecksum)
	}
	err = format.Cut(err)
	if volume := format.VolumeByName(r.in.Name); volume != nil && errors.Is(err, convert.ErrTruncated) {
		return volume
	}
	return err
}
