package xar

import (
	"cmp"
	"errors"
	"fmt"
	"hash/maphash"
	"log/slog"
	"strconv"
	"strings"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/member"
)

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
		e.Type = f.entryType(a.files.at(f.index).hasChildren)
		e.Err = errors.New("a member has no name")
		return e, nil
	}
	refers := f.kind == "hardlink" && f.linkID != "original" && f.linkID != ""
	set := a.links[a.files.at(f.index).id]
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
		original := new(file)
		if err := a.load(original, set.original); err != nil {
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
	e.Type = f.entryType(a.files.at(f.index).hasChildren)
	e.Mode = format.DefaultMode(e.Type)
	if f.mode != "" {
		mode, err := strconv.ParseUint(strings.TrimSpace(f.mode), 8, 32)
		if err != nil {
			return fmt.Errorf("its mode, %.20q, is not an octal number", f.mode)
		}
		e.Mode = uint32(mode) & 0o7777
	}
	// A bad owner or device number is reported, but is not worth failing for.
	number := func(text string) int64 {
		text = strings.TrimSpace(text)
		if text == "" {
			return 0
		}
		n, err := strconv.ParseInt(text, 10, 64)
		if err != nil {
			n = 0
			e.Dropped = []string{"owners and devices that are not valid numbers"}
		}
		return n
	}
	e.UID = number(f.uid)
	e.GID = number(f.gid)
	e.User = f.user
	e.Group = f.group
	e.ModTime = parseTime(f.time)
	e.Major = number(f.major)
	e.Minor = number(f.minor)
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
	if err := a.readXattrs(e, f.xattrs); err != nil {
		return err
	}
	if e.Type != convert.TypeFile || !f.hasData || !withData {
		return nil
	}
	m, err := a.member(&f.data)
	if m != nil {
		e.Size = m.Size
		e.Body = m.Body()
	}
	return err
}

func parseTime(text string) time.Time {
	text = strings.TrimSpace(text)
	if text == "" {
		return time.Time{}
	}
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		t, _ = time.Parse(time.RFC3339, text+"Z")
	}
	return t.UTC()
}

// readXattrs fails only at a limit. Tools that rewrite a package's heap, as when
// they sign it, have left the offsets of its attributes pointing at other bytes.
func (a *archive) readXattrs(e *convert.Entry, blobs []blob) error {
	var attrs []convert.Xattr
	var total int64
	for i := range blobs {
		ea := &blobs[i]
		m, err := a.member(ea)
		var value []byte
		if err == nil {
			total += m.Size
			if err := limit.AttributeSize.Check(total); err != nil {
				return fmt.Errorf("attribute %q: %w", ea.name, err)
			}
			value, err = m.ReadAll()
		}
		if err == nil && ea.name == "" && len(value) > 0 {
			err = errors.New("an extended attribute has no name")
		}
		switch {
		case err != nil:
			e.Unreadable = append(e.Unreadable, convert.UnreadableXattr{Name: ea.name, Err: err})
		case ea.name != "":
			attrs = append(attrs, convert.Xattr{Name: ea.name, Value: value})
		}
	}
	format.AddXattrs(e, attrs)
	return nil
}

// member returns both a member and an error for one that is cut short.
func (a *archive) member(b *blob) (*member.Member, error) {
	if b.size == "" && b.length == "" {
		b.offset, b.length = "0", "0"
	}
	m := &member.Member{Codec: codecOf(b.encoding)}
	var err error
	if m.Size, err = parseSize("size", cmp.Or(b.size, b.length)); err != nil {
		return nil, err
	}
	if m.Packed, err = a.heapRange(b.offset, cmp.Or(b.length, b.size)); err != nil {
		return nil, err
	}
	// For an empty value Apple's xar stores no bytes, but with bzip2 it still gives
	// the digest of the empty stream that it would have stored.
	if m.Size > 0 || m.Packed.Size() > 0 {
		m.PackedSum = a.digest("archived digest", b.archived.style, b.archived.digest)
	}
	if m.Codec != codec.Stored || b.extracted != b.archived {
		m.PlainSum = a.digest("extracted digest", b.extracted.style, b.extracted.digest)
	}
	if _, start, n := m.Packed.Outer(); n > 0 && start+n > a.file.Size() {
		return m, convert.ErrTruncated
	}
	return m, nil
}

func (a *archive) digest(name, style, text string) member.Digest {
	text = strings.TrimSpace(text)
	if text == "" {
		return member.Digest{}
	}
	if !strings.EqualFold(style, a.lastStyle) {
		a.lastStyle = strings.ToLower(style)
		a.lastHash = a.hash(a.lastStyle)
		if a.lastHash != nil {
			a.layer.Verifies(a.lastStyle + " of each member")
		}
	}
	return member.Digest{Name: name, New: a.lastHash, Want: text}
}
