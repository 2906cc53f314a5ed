// Package sidecar folds AppleDouble files, "._x" and "__MACOSX/._x", into the
// extended attributes of the entry x that they describe.
package sidecar

import (
	"bytes"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/meta"
)

// Folder holds the sidecars of a zip made on a Mac.
const Folder = "__MACOSX"

// Owner returns the path that name would be the sidecar of, if it has that form.
// The top directory is ".".
func Owner(name string) (string, bool) {
	if !strings.Contains(name, "._") || hasDotDot(name) {
		return "", false
	}
	dir, base := path.Split(clean(name))
	base, ok := strings.CutPrefix(base, "._")
	if !ok || base == "" || base == ".." {
		return "", false
	}
	return path.Clean(strings.TrimPrefix(dir, Folder+"/") + base), true
}

func clean(name string) string { return path.Clean(strings.TrimLeft(name, "/")) }

func hasDotDot(name string) bool { return strings.Contains("/"+name+"/", "/../") }

// A merger is the source that Fold returns.
//
// A sidecar that comes before its owner waits for it, and is a plain file at the
// end if none came. For one that comes after, recent entries are held back in a
// window; an owner that has left the window gets an entry of TypeXattrs.
//
// When a name comes again, as in an archive that was appended to, a sidecar between
// the two could be either's. It is the second's if the first had its own before it,
// or if the second comes at once and has no other after it.
type merger struct {
	env *format.Env
	src convert.Source
	end error // of src

	window window
	seen   pathSet

	late     *convert.Entry // the last entry, if it was a sidecar whose owner had been seen
	borrower borrower
	// preceded has, for each owner whose sidecar came first, that sidecar. Both are hashed.
	preceded map[uint64]uint64

	early    map[string][]*convert.Entry // sidecars by their owner's path
	waiting  []*convert.Entry            // the same, and the directories of Folder, in order
	attached int                         // since waiting was last cleared of them
	linkable map[string]*convert.Entry   // sidecars that a hard link may refer to
	emptied  map[string]bool             // directories of Folder that held a sidecar
}

// A borrower is the last entry, if it took a sidecar that may be that of an earlier
// entry of its name.
type borrower struct {
	name string
	own  []convert.Xattr
}

// Fold returns src with its sidecars folded.
func Fold(env *format.Env, src convert.Source) convert.Source {
	m := &merger{
		env: env, src: src, preceded: map[uint64]uint64{},
		early: map[string][]*convert.Entry{}, linkable: map[string]*convert.Entry{}, emptied: map[string]bool{},
	}
	env.Own(&m.window)
	return m
}

func (m *merger) Next() (*convert.Entry, error) {
	for m.end == nil && !m.window.isFull() {
		var e *convert.Entry
		e, m.end = m.src.Next()
		if m.end == nil {
			m.add(e)
			m.end = m.env.Job.Check(limit.Entries, int64(max(len(m.waiting), len(m.linkable))))
		}
	}
	if m.end != nil {
		m.deliverLate()
	}
	for m.window.isEmpty() && len(m.waiting) > 0 {
		e := m.waiting[0]
		m.waiting = m.waiting[1:]
		m.settle(e)
	}
	if m.window.isEmpty() {
		return nil, m.end
	}
	return m.window.pop(), nil
}

func (m *merger) add(e *convert.Entry) {
	name := clean(e.Path)
	if e.Type == convert.TypeHardLink && len(m.linkable) > 0 {
		if target := m.linkable[clean(e.Link)]; target != nil {
			e.Type, e.Link, e.Size, e.Linked = convert.TypeFile, "", target.Size, true
			e.Body = target.Independent().WithStream(nil)
		}
	}
	delete(m.linkable, name)
	if m.late != nil && !replaces(e, name, m.late.Path) {
		m.deliverLate()
	}
	owner, isSidecar := Owner(e.Path)
	switch {
	case e.Err != nil:
	case e.Type == convert.TypeXattrs:
		if m.window.amend(name, e) {
			return
		}
	case e.Type == convert.TypeDir && (name == Folder || strings.HasPrefix(name, Folder+"/")) && !hasDotDot(e.Path):
		m.waiting = append(m.waiting, e)
		return
	case e.Type == convert.TypeFile && isSidecar && m.fold(e, name, owner):
		return
	default:
		m.addOwner(e, name)
	}
	m.window.push(name, e)
}

// replaces reports whether e, of that name, takes the place of the entry at owner. A
// hard link may only be GNU tar's record of a file that it was given twice.
func replaces(e *convert.Entry, name, owner string) bool {
	return name == owner && e.Err == nil && e.Type != convert.TypeXattrs && e.Type != convert.TypeHardLink
}

// addOwner gives e the sidecars that came before it.
func (m *merger) addOwner(e *convert.Entry, name string) {
	m.seen.add(name)
	m.borrower = borrower{}
	if m.late != nil {
		m.borrower = borrower{name, e.Xattrs}
		merge(e, m.late)
		m.late = nil
	}
	if len(m.preceded) > 0 {
		delete(m.preceded, hashPath(name))
	}
	for _, sidecar := range m.early[name] {
		m.preceded[hashPath(name)] = hashPath(clean(sidecar.Path))
		attach(e, sidecar)
		m.attached++
	}
	delete(m.early, name)
	if m.attached > len(m.waiting)/2 {
		m.waiting = slices.DeleteFunc(m.waiting, func(e *convert.Entry) bool { return e.Path == "" })
		m.attached = 0
	}
}

// fold takes e if it is a sidecar. If not, e's content is still there to read.
func (m *merger) fold(e *convert.Entry, name, owner string) bool {
	content, whole := readIfSidecar(e)
	attrs := Parse(content, owner)
	if !whole || attrs == nil {
		return false
	}
	e.Size = int64(len(content))
	e.XattrsFollow = false
	waits := owner != "." && (!m.seen.has(owner) || m.preceded[hashPath(owner)] == hashPath(name))
	if waits || e.Linked {
		if e.Err = m.keep(e, content); e.Err != nil {
			return false
		}
	}
	if e.Linked {
		m.linkable[name] = e
	}
	for dir := path.Dir(name); strings.HasPrefix(dir, Folder) && !m.emptied[dir]; dir = path.Dir(dir) {
		m.emptied[dir] = true
	}
	if waits {
		m.early[owner] = append(m.early[owner], e)
		m.waiting = append(m.waiting, e)
	} else {
		m.deliverLate()
		m.late = attrs
	}
	return true
}

// keep makes a sidecar readable later. Its content has been read already.
func (m *merger) keep(e *convert.Entry, content []byte) error {
	if e.Independent() == nil {
		e.Body = bytes.NewReader(content)
	}
	return convert.Keep(e, &m.env.Spool)
}

// deliverLate gives the last sidecar to the owner that came before it.
func (m *merger) deliverLate() {
	attrs := m.late
	if attrs == nil {
		return
	}
	m.late = nil
	if h := m.window.find(attrs.Path); h != nil && m.borrower.name == attrs.Path {
		h.Xattrs = m.borrower.own
	}
	m.borrower = borrower{}
	if meta.HasXattrs(attrs) && !m.window.amend(attrs.Path, attrs) {
		m.window.push("", attrs)
	}
}

func merge(owner, attrs *convert.Entry) {
	meta.MergeXattrs(owner, attrs)
	if owner.Err == nil {
		owner.Err = limit.AttributeSize.Check(owner.XattrSize())
	}
}

// attach gives owner the attributes of a sidecar that waited.
func attach(owner, sidecar *convert.Entry) {
	content, whole := readIfSidecar(sidecar)
	if attrs := Parse(content, owner.Path); whole && attrs != nil {
		merge(owner, attrs)
		sidecar.Path = "" // done with
	}
}

// settle decides on an entry that waited until the end.
func (m *merger) settle(e *convert.Entry) {
	if e.Path == "" || e.Type == convert.TypeDir && m.emptied[clean(e.Path)] {
		return
	}
	if owner, _ := Owner(e.Path); e.Type == convert.TypeFile && m.seen.has(owner) {
		implied := &convert.Entry{Path: owner, Type: convert.TypeXattrs}
		attach(implied, e)
		if e.Path == "" {
			e = implied
		}
	}
	m.window.push("", e)
}

// readIfSidecar returns all of e's content if it starts with the magic and is of a
// size that attributes can have. It leaves e.Body at its start, errors included.
func readIfSidecar(e *convert.Entry) (content []byte, whole bool) {
	most := limit.AttributeSize.Max()
	if e.Body == nil || e.Size > most {
		return nil, false
	}
	r := e.Body
	stored := e.Independent()
	if stored != nil {
		opened, err := stored.Open()
		if err != nil {
			return nil, false
		}
		defer func() { whole = opened.Close() == nil && whole }()
		r = opened
	}
	var buf bytes.Buffer
	_, err := io.CopyN(&buf, r, int64(len(magic)))
	if err == nil && buf.String() == magic {
		buf.Grow(int(min(max(e.Size, 0), 8<<20)) + bytes.MinRead)
		_, err = io.CopyN(&buf, r, most)
	}
	if stored == nil {
		unread(e, bytes.NewReader(buf.Bytes()), err)
	}
	return buf.Bytes(), err == io.EOF && (e.Size == convert.UnknownSize || e.Size == int64(buf.Len()))
}
