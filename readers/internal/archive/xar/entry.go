package xar

import (
	"errors"
	"fmt"
	"hash/maphash"
	"log/slog"
	"strconv"
	"strings"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/member"
	"github.com/unapple/unapple/readers/internal/meta"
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

// A draft is an entry as far as its own <file> decides it. Drafts are made on another
// core, ahead of their turn.
type draft struct {
	index int
	entry *convert.Entry // with only the member's name for its path

	refersTo string // the id of the file that it is a hard link to
	canHold  bool   // hard links may refer to it
	xattrs   []blob
	styles   [2]string // of the content's digests
	dataErr  error     // a file that is cut short has this and still a body
}

// draft touches nothing that changes once the table is read.
func (a *archive) draft(i int) (draft, error) {
	var f file
	if err := a.load(&f, i); err != nil {
		return draft{}, err
	}
	r := f.record
	e := &convert.Entry{
		Path:    f.name,
		Type:    f.entryType(a.files.at(i).hasChildren),
		Details: func() []slog.Attr { return a.details(r) },
	}
	e.Err = f.fill(e)

	d := draft{index: i, entry: e, xattrs: f.xattrs, styles: f.data.styles()}
	isLink := f.linkID != "" && f.linkID != "original"
	d.canHold = f.kind != "directory" && !isLink
	if f.kind == "hardlink" && isLink {
		d.refersTo = f.linkID
	}
	if e.Type == convert.TypeFile && f.hasData {
		var m *member.Member
		m, d.dataErr = a.member(&f.data)
		if m != nil {
			e.Size = m.Size
			e.Body = m.Body()
		}
	}
	return d, nil
}

// entry completes a draft. It gives the content of a hard-linked file to whichever
// name comes first.
func (a *archive) entry(d *draft, path string) (*convert.Entry, error) {
	e := d.entry
	nameless := e.Path == ""
	e.Path = path
	if nameless {
		e.Err = errors.New("a member has no name")
		return e, nil
	}
	set := a.linkSetOf(d)
	switch {
	case set == nil:
	case set.holder != "":
		e.Type = convert.TypeHardLink
		e.Link = set.holder
		e.Size, e.Body = 0, nil
		d.dataErr = nil
	case set.original < 0:
		e.Err = fmt.Errorf("it is a hard link to the id %q, which no member has", d.refersTo)
	case d.refersTo != "":
		original, err := a.draft(set.original)
		if err != nil {
			return nil, err
		}
		if !original.canHold {
			e.Err = fmt.Errorf("it is a hard link to %q, which is a directory or another link", original.entry.Path)
			return e, nil
		}
		original.entry.Path = path
		original.entry.Details = e.Details
		original.xattrs = append(original.xattrs, d.xattrs...)
		d, e = &original, original.entry
		fallthrough
	default:
		set.holder = path
		e.Linked = true
	}
	if e.Err == nil {
		e.Err = a.readXattrs(e, d.xattrs)
	}
	if e.Err == nil {
		a.noteStyles(d.styles)
		e.Err = d.dataErr
	}
	return e, nil
}

// linkSetOf returns nil for a file that has no other name.
func (a *archive) linkSetOf(d *draft) *linkSet {
	if d.refersTo != "" {
		return a.links[maphash.String(a.seed, d.refersTo)]
	}
	if set := a.links[a.files.at(d.index).id]; set != nil && set.original == d.index {
		return set
	}
	return nil
}

// fill sets what e takes from the table alone.
func (f *file) fill(e *convert.Entry) error {
	e.Mode = meta.DefaultMode(e.Type)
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
		e.Dropped = append(e.Dropped, meta.ACLs)
	}
	if f.hasFlags {
		e.Dropped = append(e.Dropped, meta.Flags)
	}
	if f.time != "" && e.ModTime.IsZero() {
		e.Dropped = append(e.Dropped, "times that are not valid dates")
	}
	return nil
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
