package xar

import (
	"bufio"
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"log/slog"
	"strconv"
	"strings"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/member"
)

// A file is the text of the values in a <file> that make an entry. Where an
// element repeats, the last counts.
type file struct {
	index  int
	record record

	name, kind, linkID, target        string
	mode, uid, gid, user, group, time string
	major, minor                      string
	hasACL, hasFlags                  bool

	data    blob
	hasData bool
	xattrs  []blob
}

// A blob is a <data> or an <ea>: bytes in the heap.
type blob struct {
	name, offset, length, size, encoding string
	archived, extracted                  struct{ style, digest string }
}

func (a *archive) load(i int) (*file, error) {
	r, err := a.record(i)
	if err != nil {
		return nil, err
	}
	f := &file{index: i, record: r}
	for k, value := range a.values(r) {
		switch group, rest, _ := strings.Cut(k.path, "/"); {
		case k.path == "data":
			f.data, f.hasData = blob{}, true
		case k.path == "ea":
			f.xattrs = append(f.xattrs, blob{})
		case group == "data":
			f.data.set(rest, value)
		case group == "ea":
			ea := &f.xattrs[len(f.xattrs)-1]
			// In 2005 the fields were inside an element named after the attribute.
			if name, field, _ := strings.Cut(rest, "/"); !ea.set(rest, value) && ea.set(field, value) {
				ea.name = name
			}
		case group == "acl":
			f.hasACL = f.hasACL || rest != "" && strings.TrimSpace(value) != ""
		case group == "flags", group == "ext2":
			f.hasFlags = f.hasFlags || rest != "" && rest[0] != '@'
		default:
			f.set(k.path, value)
		}
	}
	return f, nil
}

func (f *file) set(path, value string) {
	switch path {
	case "name":
		f.name = value
	case "type":
		f.kind = strings.TrimSpace(value)
	case "type/@link":
		f.linkID = value
	case "link":
		f.target = value
	case "mode":
		f.mode = value
	case "uid":
		f.uid = value
	case "gid":
		f.gid = value
	case "user":
		f.user = value
	case "group":
		f.group = value
	case "mtime":
		f.time = value
	case "device/major":
		f.major = value
	case "device/minor":
		f.minor = value
	}
}

func (b *blob) set(path, value string) bool {
	switch path {
	case "name":
		b.name = value
	case "offset":
		b.offset = value
	case "length":
		b.length = value
	case "size":
		b.size = value
	case "encoding/@style":
		b.encoding = value
	case "archived-checksum/@style":
		b.archived.style = value
	case "archived-checksum":
		b.archived.digest = value
	case "extracted-checksum/@style", "unarchived-checksum/@style":
		b.extracted.style = value
	case "extracted-checksum", "unarchived-checksum":
		b.extracted.digest = value
	default:
		return false
	}
	return true
}

func (f *file) entryType(hasChildren bool) convert.Type {
	switch f.kind {
	case "":
		if hasChildren {
			return convert.TypeDir
		}
		return convert.TypeFile
	case "file", "hardlink":
		return convert.TypeFile
	case "directory":
		return convert.TypeDir
	case "symlink":
		return convert.TypeSymlink
	case "fifo":
		return convert.TypeFIFO
	case "character special":
		return convert.TypeCharDevice
	case "block special":
		return convert.TypeBlockDevice
	}
	return convert.TypeOther
}

// entry gives the content of a hard-linked file to whichever name comes first.
func (a *archive) entry(f *file, path string) (*convert.Entry, error) {
	r := f.record
	e := &convert.Entry{Path: path, Details: func() []slog.Attr { return a.details(r) }}
	if f.name == "" {
		e.Err = errors.New("a member has no name")
		return e, nil
	}
	refers := f.kind == "hardlink" && f.linkID != "original" && f.linkID != ""
	set := a.links[a.files[f.index].id]
	if refers {
		set = a.links[maphash.String(a.seed, f.linkID)]
	} else if set != nil && set.original != f.index {
		set = nil
	}
	switch {
	case set == nil:
	case set.holder != "":
		e.Err = a.fill(e, f, false)
		e.Type, e.Link = convert.TypeHardLink, set.holder
		return e, nil
	case set.original < 0:
		e.Err = fmt.Errorf("it is a hard link to the id %q, which no member has", f.linkID)
		return e, nil
	case refers:
		original, err := a.load(set.original)
		if err != nil {
			return nil, err
		}
		if original.kind == "directory" || original.linkID != "" && original.linkID != "original" {
			e.Err = fmt.Errorf("it is a hard link to %q, which is a directory or another link", original.name)
			return e, nil
		}
		original.xattrs = append(original.xattrs, f.xattrs...)
		f = original
		fallthrough
	default:
		set.holder, e.Linked = path, true
	}
	e.Err = a.fill(e, f, true)
	return e, nil
}

// fill sets all but the path. A file that is cut short still gets its body.
func (a *archive) fill(e *convert.Entry, f *file, withData bool) error {
	e.Type = f.entryType(a.files[f.index].hasChildren)
	e.Mode = format.DefaultMode(e.Type)
	if f.mode != "" {
		mode, err := strconv.ParseUint(strings.TrimSpace(f.mode), 8, 32)
		if err != nil {
			return fmt.Errorf("its mode, %.20q, is not an octal number", f.mode)
		}
		e.Mode = uint32(mode) & 0o7777
	}
	e.UID, e.GID, e.User, e.Group = number(f.uid), number(f.gid), f.user, f.group
	e.ModTime, e.Major, e.Minor = parseTime(f.time), number(f.major), number(f.minor)
	if e.Type == convert.TypeSymlink {
		e.Link = f.target
	}
	if f.hasACL {
		e.Dropped = append(e.Dropped, format.ACLs)
	}
	if f.hasFlags {
		e.Dropped = append(e.Dropped, format.Flags)
	}
	if f.time != "" && e.ModTime.IsZero() {
		e.Dropped = append(e.Dropped, "times that are not valid dates")
	}
	if err := a.readXattrs(e, f.xattrs); err != nil || e.Type != convert.TypeFile || !f.hasData || !withData {
		return err
	}
	m, err := a.member(&f.data)
	if m != nil {
		e.Size, e.Body = m.Size, m.Body()
	}
	return err
}

func number(text string) int64 {
	if text == "" {
		return 0
	}
	n, _ := strconv.ParseInt(strings.TrimSpace(text), 10, 64) // an owner is not worth failing for
	return n
}

func parseTime(text string) time.Time {
	if text = strings.TrimSpace(text); text == "" {
		return time.Time{}
	}
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		t, _ = time.Parse(time.RFC3339, text+"Z")
	}
	return t.UTC()
}

func (a *archive) readXattrs(e *convert.Entry, blobs []blob) error {
	var attrs []convert.Xattr
	var total int64
	for i := range blobs {
		ea := &blobs[i]
		m, err := a.member(ea)
		if err == nil {
			total += m.Size
			err = limit.AttributeSize.Check(total)
		}
		var value []byte
		if err == nil {
			value, err = m.ReadAll()
		}
		if err != nil {
			return fmt.Errorf("attribute %q: %w", ea.name, err)
		}
		if ea.name != "" {
			attrs = append(attrs, convert.Xattr{Name: ea.name, Value: value})
		} else if len(value) > 0 {
			return errors.New("an extended attribute has no name")
		}
	}
	e.AddXattrs(attrs)
	return nil
}

// member returns both a member and an error for one that is cut short.
func (a *archive) member(b *blob) (*member.Member, error) {
	if b.size == "" && b.length == "" {
		b.offset, b.length = "0", "0"
	}
	m := &member.Member{Framing: member.Custom}
	var err error
	if m.Size, err = parseSize("size", cmp.Or(b.size, b.length)); err != nil {
		return nil, err
	}
	if m.Packed, err = a.heapRange(b.offset, cmp.Or(b.length, b.size)); err != nil {
		return nil, err
	}
	switch b.encoding {
	case "", "application/octet-stream":
		m.Framing = member.Stored
	case "application/x-gzip", "application/zlib": // both are zlib
		m.Framing = member.Zlib
	case "application/x-bzip2":
		m.Decode = member.Bzip2
	case "application/x-xz", "application/x-lzma":
		m.Decode = xzOrLZMA
	case "application/zstd":
		m.Decode = member.Zstd
	default:
		m.Decode = func(*bufio.Reader, int64) (io.Reader, error) {
			return nil, format.Unsupported("the encoding %q is unknown", b.encoding)
		}
	}
	if m.PackedSum, err = a.digest("archived digest", b.archived.style, b.archived.digest); err != nil {
		return nil, err
	}
	if m.Framing != member.Stored || b.extracted != b.archived {
		if m.PlainSum, err = a.digest("extracted digest", b.extracted.style, b.extracted.digest); err != nil {
			return nil, err
		}
	}
	if _, start, n := m.Packed.Outer(); n > 0 && start+n > a.file.Size() {
		return m, convert.ErrTruncated
	}
	return m, nil
}

// xzOrLZMA looks at the bytes, since some builds of xar mislabel them.
func xzOrLZMA(r *bufio.Reader, size int64) (io.Reader, error) {
	if head, _ := r.Peek(len(member.XZMagic)); string(head) == member.XZMagic {
		return member.XZ(r, size)
	}
	return member.LZMA(r, size)
}

func (a *archive) digest(name, style, text string) (member.Digest, error) {
	style = strings.ToLower(style)
	newHash := a.hash(style)
	if text = strings.TrimSpace(text); newHash == nil || text == "" {
		return member.Digest{}, nil
	}
	want, err := hex.DecodeString(text)
	if err != nil {
		return member.Digest{}, fmt.Errorf("its %s is not hexadecimal", name)
	}
	if style != a.lastStyle {
		a.lastStyle = style
		a.layer.Verifies(style + " of each member")
	}
	return member.Digest{Name: name, New: newHash, Want: want}, nil
}
