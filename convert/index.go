package convert

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"io"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/spool"
)

// An Index folds a stream of entries into the tree that unpacking it would leave. A hard
// link is another name for its file, late attributes join their owner, a repeated
// directory is updated, and any other repeated path is replaced.
//
// Paths must be clean, and the top is ".". The zero Index is empty and ready to use. Once
// all the entries have been added, it may be read from any goroutine.
type Index struct {
	files map[string]*indexed
	names map[string][]string // of each directory's children, by its path

	lastOwner *owner // most files share the owner of the one before
	// values, if not nil, takes the larger attributes, to keep them out of memory.
	values *spool.Spool
}

// indexed is an entry without its path, in a third of the memory.
type indexed struct {
	kind    Type
	linked  bool
	mode    uint32
	modTime time.Time
	size    int64
	owner   *owner
	details func() []slog.Attr

	open     func() (io.ReadCloser, error) // nil if there is no body
	openAt   func() (ReadAtCloser, error)
	deflated func() (*io.SectionReader, uint32, error)

	digest *[sha256.Size]byte // in place of the body, in a Snapshot
	more   *uncommon          // or nil
}

type owner struct {
	uid, gid    int64
	user, group string
}

// uncommon has the fields that most entries leave empty.
type uncommon struct {
	link         string
	major, minor int64
	dropped      []string
	xattrs       []indexedXattr // a later one replaces an earlier of its name
	err          error
}

// An indexedXattr has its value in memory, or else in Index.values.
type indexedXattr struct {
	Xattr
	stored *io.SectionReader
}

// Add takes the next entry. It keeps the body only if [Entry.Independent] returns that,
// so call [Keep] first if the content is wanted.
func (x *Index) Add(e *Entry) error {
	old := x.files[e.Path]
	var file *indexed
	switch e.Type {
	case TypeXattrs:
		if old == nil {
			return nil
		}
		file = old
	case TypeHardLink:
		file = x.files[e.Link]
		if file == nil || file.kind == TypeDir {
			file = x.pack(&Entry{Err: errNoTarget(e.Link)})
		}
	default:
		file = x.pack(e)
		if e.Type == TypeDir && old != nil && old.kind == TypeDir && old.more != nil {
			file.uncommon().xattrs = old.more.xattrs
		}
	}
	x.put(e.Path, file)
	return x.addXattrs(file, e.Xattrs)
}

func (x *Index) pack(e *Entry) *indexed {
	if o := (owner{e.UID, e.GID, e.User, e.Group}); x.lastOwner == nil || *x.lastOwner != o {
		x.lastOwner = new(o)
	}
	file := &indexed{
		kind: e.Type, linked: e.Linked, mode: e.Mode, modTime: e.ModTime, size: e.Size,
		owner: x.lastOwner, details: e.Details,
	}
	if body := e.Independent(); body != nil {
		file.open, file.openAt, file.deflated = body.Open, body.OpenAt, body.Deflated
	}
	if e.Link != "" || e.Major != 0 || e.Minor != 0 || len(e.Dropped) > 0 || e.Err != nil {
		file.more = &uncommon{link: e.Link, major: e.Major, minor: e.Minor, dropped: e.Dropped, err: e.Err}
	}
	return file
}

// uncommon returns f.more, which it makes if need be.
func (f *indexed) uncommon() *uncommon {
	if f.more == nil {
		f.more = new(uncommon)
	}
	return f.more
}

// put also adds the directories above path that no entry has named.
func (x *Index) put(path string, file *indexed) {
	if x.files == nil {
		x.files, x.names = map[string]*indexed{}, map[string][]string{}
	}
	if x.files[path] == nil && path != "." {
		dir, name := splitPath(path)
		if x.files[dir] == nil {
			x.put(dir, impliedDir())
		}
		x.names[dir] = append(x.names[dir], name)
	}
	x.files[path] = file
}

func impliedDir() *indexed { return &indexed{kind: TypeDir, mode: 0o755, owner: new(owner)} }

// splitPath returns the directory of a clean path, which is "." at the top, and its name.
func splitPath(path string) (dir, name string) {
	dir = parent(path)
	if dir == "" {
		return ".", path
	}
	return dir, path[len(dir)+1:]
}

func (x *Index) addXattrs(file *indexed, attrs []Xattr) (err error) {
	const mostInMemory = 64
	for _, a := range attrs {
		kept := indexedXattr{Xattr: a}
		if x.values != nil && len(a.Value) > mostInMemory {
			kept.Value = nil
			if kept.stored, err = x.values.Add(bytes.NewReader(a.Value)); err != nil {
				return err
			}
		}
		more := file.uncommon()
		more.xattrs = append(more.xattrs, kept)
	}
	return nil
}

// find returns nil for a path that is not there.
func (x *Index) find(path string) *indexed {
	if path == "." && x.files[path] == nil {
		return impliedDir()
	}
	return x.files[path]
}

// Entry returns a new entry for what is at path, or nil if there is nothing. It is never
// of TypeHardLink or TypeXattrs.
func (x *Index) Entry(path string) *Entry {
	if file := x.find(path); file != nil {
		return file.unpack(path)
	}
	return nil
}

// Names returns the names in a directory, sorted bytewise.
func (x *Index) Names(dir string) []string { return slices.Sorted(slices.Values(x.names[dir])) }

// paths returns every path but the top, sorted bytewise.
func (x *Index) paths() []string {
	paths := slices.AppendSeq(make([]string, 0, len(x.files)), maps.Keys(x.files))
	slices.Sort(paths)
	return slices.DeleteFunc(paths, func(path string) bool { return path == "." })
}

func (f *indexed) unpack(path string) *Entry {
	e := &Entry{
		Path: path, Type: f.kind, Linked: f.linked, Mode: f.mode, ModTime: f.modTime, Size: f.size,
		UID: f.owner.uid, GID: f.owner.gid, User: f.owner.user, Group: f.owner.group, Details: f.details,
	}
	if f.open != nil {
		e.Body = &Stored{Open: f.open, OpenAt: f.openAt, Deflated: f.deflated}
	}
	if more := f.more; more != nil {
		e.Link, e.Major, e.Minor = more.link, more.major, more.minor
		e.Dropped, e.Err = slices.Clone(more.dropped), more.err
		if err := more.readXattrs(e); err != nil {
			e.Err = err
		}
	}
	return e
}

func (u *uncommon) readXattrs(e *Entry) error {
	attrs := make([]Xattr, len(u.xattrs))
	var total int64
	for i, a := range u.xattrs {
		attrs[i] = a.Xattr
		if a.stored == nil {
			continue
		}
		total += a.stored.Size()
		if err := limit.AttributeSize.Check(total); err != nil {
			return err
		}
		attrs[i].Value = make([]byte, a.stored.Size())
		if _, err := a.stored.ReadAt(attrs[i].Value, 0); err != nil {
			return err
		}
	}
	e.AddXattrs(attrs)
	return nil
}

// index reads a checked tree to its end, and keeps its content until the run ends.
func (j *Job) index(src Source) (*Index, error) {
	content := j.newSpool()
	x := &Index{values: j.newSpool()}
	x.values.FallbackMiB = int(limit.HeldSize.Max() >> 20)
	for {
		e, err := src.Next()
		if err == io.EOF {
			return x, nil
		}
		if err != nil {
			return nil, err
		}
		counted := max(e.Size, 0)
		if err := Keep(e, content); err != nil {
			return nil, readError(e.Path, err)
		}
		if err := errors.Join(j.Produce(e.Size-counted), x.Add(e)); err != nil {
			return nil, inEntry(e.Path, err)
		}
	}
}
