package rar

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/nwaples/rardecode/v2"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/codepage"
	"github.com/unapple/unapple/readers/internal/meta"
)

func (r *reader) entry(h *rardecode.FileHeader) *convert.Entry {
	e := &convert.Entry{ModTime: h.ModificationTime.UTC(), Linked: true}
	e.Type, e.Mode = meta.FromFileMode(h.Mode())
	switch h.LinkType {
	case rardecode.LinkTypeNone, rardecode.LinkTypeFileCopy:
	case rardecode.LinkTypeHardLink:
		e.Type = convert.TypeHardLink
		e.Link = h.LinkTarget
	default:
		e.Type = convert.TypeSymlink
		e.Link = h.LinkTarget
	}
	if h.HostOS != rardecode.HostOSUnix {
		e.Mode = meta.DefaultMode(e.Type)
	}
	e.User = orZero(h.UnixOwnerUserName)
	e.Group = orZero(h.UnixOwnerGroupName)
	e.UID = int64(min(orZero(h.UnixOwnerUserID), math.MaxInt64))
	e.GID = int64(min(orZero(h.UnixOwnerGroupID), math.MaxInt64))
	e.Path, e.Err = r.decodeName(nameOf(h))
	if e.Path == "" && e.Type == convert.TypeFile {
		e.Path = r.namer.Next(r.in)
	}
	return e
}

func orZero[T any](p *T) (value T) {
	if p != nil {
		value = *p
	}
	return value
}

// nameOf tells a file's older versions from the newest as rar does: doc.txt;1.
func nameOf(h *rardecode.FileHeader) string {
	if h.Version != 0 {
		return h.Name + ";" + strconv.Itoa(h.Version)
	}
	return h.Name
}

func sizeOf(h *rardecode.FileHeader) int64 {
	if h.UnKnownSize {
		return convert.UnknownSize
	}
	return h.UnPackedSize
}

// decodeName applies the user's code page to a name from before RAR had Unicode. The
// library has turned every backslash into a slash, halves of characters included.
func (r *reader) decodeName(name string) (string, error) {
	if utf8.ValidString(name) {
		return name, nil
	}
	raw := strings.ReplaceAll(name, "/", `\`)
	if r.env.Encoding == nil {
		if codepage.DoubtfulBackslashes(raw) > 0 {
			r.env.Job.Warn(codepage.BackslashWarning)
		}
		return name, nil
	}
	decoded, err := codepage.DecodeName(r.env.Encoding, raw)
	return strings.ReplaceAll(decoded, `\`, "/"), err
}

// addContent gives e the content of the entry that the cursor is at.
func (r *reader) addContent(e *convert.Entry) error {
	h := r.cursor.header
	o, found := r.originals.add(r.cursor)
	if e.Type == convert.TypeSymlink && e.Link == "" {
		e.Link, e.Err = meta.ReadTarget(byteio.OpenOnRead(r.openContent), h.UnPackedSize)
	}
	if e.Type != convert.TypeFile {
		return nil
	}
	if !found {
		e.Err = fmt.Errorf("it is a copy of %q, which is no earlier file of the archive", h.LinkTarget)
		return nil
	}
	if o.size == 0 && o.encrypted {
		return nil // which needs no password
	}
	e.Size = o.size
	e.Body = byteio.OpenOnRead(r.openContent)
	if h.LinkType == rardecode.LinkTypeFileCopy {
		e.Body = byteio.OpenOnRead(func() (io.Reader, error) { return r.openCopy(o) })
	}
	if o.encrypted && r.lock.IsNeededFor(e.Path) {
		return r.unlock(r.cursor.count)
	}
	return nil
}

func (r *reader) openContent() (io.Reader, error) {
	if r.cursor.header.Encrypted {
		if err := r.unlock(r.cursor.count); err != nil {
			return nil, err
		}
	}
	return content{r, codec.Guard(r.cursor)}, nil
}

// A content is that of an entry, with errors in our words.
type content struct {
	r       *reader
	decoder io.Reader
}

func (c content) Read(p []byte) (int, error) {
	n, err := c.decoder.Read(p)
	if err != io.EOF {
		err = c.r.explain(c.r.cursor, err)
	}
	return n, err
}
