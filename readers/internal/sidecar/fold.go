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

// folder is the source that Fold returns.
//
// A sidecar that comes before its owner waits for it, and is a plain file at the
// end if none came. For one that comes after, recent entries are held back in a
// window; an owner that has left the window gets an entry of TypeXattrs.
//
// When a name comes again, as in an archive that was appended to, a sidecar between
// the two could be either's. It is the second's if the first had its own before it,
// or if the second comes at once and has no other after it.
type folder struct {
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
	f := &folder{
		env: env, src: src, preceded: map[uint64]uint64{},
		early: map[string][]*convert.Entry{}, linkable: map[string]*convert.Entry{}, emptied: map[string]bool{},
	}
	env.Own(&f.window)
	return f
}

func (f *folder) Next() (*convert.Entry, error) {
	for f.end == nil && !f.window.isFull() {
		var e *convert.Entry
		e, f.end = f.src.Next()
		if f.end == nil {
			f.add(e)
			f.end = f.env.Job.Check(limit.Entries, int64(max(len(f.waiting), len(f.linkable))))
		}
	}
	if f.end != nil {
		f.deliverLate()
	}
	for f.window.isEmpty() && len(f.waiting) > 0 {
		e := f.waiting[0]
		f.waiting = f.waiting[1:]
		f.settle(e)
	}
	if f.window.isEmpty() {
		return nil, f.end
	}
	return f.window.pop(), nil
}

func (f *folder) add(e *convert.Entry) {
	name := clean(e.Path)
	if e.Type == convert.TypeHardLink && len(f.linkable) > 0 {
		if target := f.linkable[clean(e.Link)]; target != nil {
			e.Type, e.Link, e.Size, e.Linked = convert.TypeFile, "", target.Size, true
			e.Body = &convert.Stored{Open: target.Independent().Open}
		}
	}
	delete(f.linkable, name)
	if f.late != nil && !replaces(e, name, f.late.Path) {
		f.deliverLate()
	}
	owner, isSidecar := Owner(e.Path)
	switch {
	case e.Err != nil:
	case e.Type == convert.TypeXattrs:
		if f.window.amend(name, e) {
			return
		}
	case e.Type == convert.TypeDir && (name == Folder || strings.HasPrefix(name, Folder+"/")) && !hasDotDot(e.Path):
		f.waiting = append(f.waiting, e)
		return
	case e.Type == convert.TypeFile && isSidecar && f.fold(e, name, owner):
		return
	default:
		f.addOwner(e, name)
	}
	f.window.push(name, e)
}

// replaces reports whether e, of that name, takes the place of the entry at owner. A
// hard link may only be GNU tar's record of a file that it was given twice.
func replaces(e *convert.Entry, name, owner string) bool {
	return name == owner && e.Err == nil && e.Type != convert.TypeXattrs && e.Type != convert.TypeHardLink
}

// addOwner gives e the sidecars that came before it.
func (f *folder) addOwner(e *convert.Entry, name string) {
	f.seen.add(name)
	f.borrower = borrower{}
	if f.late != nil {
		f.borrower = borrower{name, e.Xattrs}
		merge(e, f.late)
		f.late = nil
	}
	if len(f.preceded) > 0 {
		delete(f.preceded, hashPath(name))
	}
	for _, sidecar := range f.early[name] {
		f.preceded[hashPath(name)] = hashPath(clean(sidecar.Path))
		attach(e, sidecar)
		f.attached++
	}
	delete(f.early, name)
	if f.attached > len(f.waiting)/2 {
		f.waiting = slices.DeleteFunc(f.waiting, func(e *convert.Entry) bool { return e.Path == "" })
		f.attached = 0
	}
}

// fold takes e if it is a sidecar. If not, e's content is still there to read.
func (f *folder) fold(e *convert.Entry, name, owner string) bool {
	content, whole := readIfSidecar(e)
	attrs := Parse(content, owner)
	if !whole || attrs == nil {
		return false
	}
	e.Size = int64(len(content))
	e.XattrsFollow = false
	waits := owner != "." && (!f.seen.has(owner) || f.preceded[hashPath(owner)] == hashPath(name))
	if (waits || e.Linked) && e.Independent() == nil {
		section, err := f.env.SetAside(bytes.NewReader(content))
		e.Body = convert.Section(section)
		e.Err = err
		if err != nil {
			return false
		}
	}
	if e.Linked {
		f.linkable[name] = e
	}
	for dir := path.Dir(name); strings.HasPrefix(dir, Folder) && !f.emptied[dir]; dir = path.Dir(dir) {
		f.emptied[dir] = true
	}
	if waits {
		f.early[owner] = append(f.early[owner], e)
		f.waiting = append(f.waiting, e)
	} else {
		f.deliverLate()
		f.late = attrs
	}
	return true
}

// deliverLate gives the last sidecar to the owner that came before it.
func (f *folder) deliverLate() {
	attrs := f.late
	if attrs == nil {
		return
	}
	f.late = nil
	if h := f.window.find(attrs.Path); h != nil && f.borrower.name == attrs.Path {
		h.Xattrs = f.borrower.own
	}
	f.borrower = borrower{}
	if format.HasXattrs(attrs) && !f.window.amend(attrs.Path, attrs) {
		f.window.push("", attrs)
	}
}

func merge(owner, attrs *convert.Entry) {
	format.MergeXattrs(owner, attrs)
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
func (f *folder) settle(e *convert.Entry) {
	if e.Path == "" || e.Type == convert.TypeDir && f.emptied[clean(e.Path)] {
		return
	}
	if owner, _ := Owner(e.Path); e.Type == convert.TypeFile && f.seen.has(owner) {
		implied := &convert.Entry{Path: owner, Type: convert.TypeXattrs}
		attach(implied, e)
		if e.Path == "" {
			e = implied
		}
	}
	f.window.push("", e)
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
