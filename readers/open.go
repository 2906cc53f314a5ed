package readers

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"sync"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/archive/dirtree"
	"github.com/unapple/unapple/readers/internal/folder"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/macfile"
	"github.com/unapple/unapple/readers/internal/meta"
)

// Open opens a file or a directory. The other parts of a split archive are looked for
// in the same directory.
func Open(name string, opts Options) (*Reader, error) {
	file, info, err := withInfo(os.Open(name))
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return newReader(opts, file, func(r *Reader) error {
			root := folder.NewRoot(name)
			r.env.Own(root)
			r.openDirectory(dirtree.Disk(name), root)
			whole, err := filepath.Abs(name) // for the name of "."
			r.opts.Name = cmp.Or(r.opts.Name, filepath.Base(whole))
			return err
		})
	}
	return newReader(opts, file, func(r *Reader) error {
		if meta.IsRegular(info.Mode()) {
			dir, base := filepath.Split(name)
			root := folder.NewRoot(cmp.Or(dir, "."))
			r.env.Own(root)
			r.setPlace(root, base)
		}
		return r.openFile(file)
	})
}

// OpenFS is [Open] for a file or a directory of fsys, whose top is ".". A file that has
// ReadAt is read in place. Symlinks need an [fs.ReadLinkFS], and a [convert.FS] also
// passes on its owners and attributes.
func OpenFS(fsys fs.FS, name string, opts Options) (*Reader, error) {
	file, info, err := withInfo(fsys.Open(name))
	if err != nil {
		return nil, err
	}
	return newReader(opts, file, func(r *Reader) error {
		if info.IsDir() {
			tree := below{fsys, name}
			r.openDirectory(tree, tree)
			r.opts.Name = cmp.Or(r.opts.Name, path.Base(name))
			return nil
		}
		r.setPlace(below{fsys, path.Dir(name)}, path.Base(name))
		if random, ok := file.(io.ReaderAt); ok && meta.IsRegular(info.Mode()) {
			return r.openFile(io.NewSectionReader(random, 0, info.Size()))
		}
		return r.openFile(file)
	})
}

// NewReader opens the rest of src. If src is also an io.ReaderAt and an io.Seeker,
// it is read in place. Otherwise a format that needs random access (wrapper, xar,
// zip, disk image) is first copied to temporary storage.
func NewReader(src io.Reader, opts Options) (*Reader, error) {
	return newReader(opts, io.NopCloser(nil), func(r *Reader) error { return r.openFile(src) })
}

// withInfo takes the results of opening a file.
func withInfo(file fs.File, err error) (fs.File, fs.FileInfo, error) {
	if err != nil {
		return nil, nil, err
	}
	info, err := file.Stat()
	if err != nil {
		return nil, nil, errors.Join(err, file.Close())
	}
	return file, info, nil
}

// below is fs.Sub, but also takes names that are not UTF-8, as an archive's can be.
type below struct {
	fsys fs.FS
	dir  string
}

var _ fs.ReadLinkFS = below{}

// whole does not use path.Join, which would let a ".." lead out of dir.
func (b below) whole(name string) string {
	switch {
	case b.dir == ".":
		return name
	case name == ".":
		return b.dir
	}
	return b.dir + "/" + name
}

func (b below) Open(name string) (fs.File, error)          { return b.fsys.Open(b.whole(name)) }
func (b below) ReadDir(name string) ([]fs.DirEntry, error) { return fs.ReadDir(b.fsys, b.whole(name)) }
func (b below) Lstat(name string) (fs.FileInfo, error)     { return fs.Lstat(b.fsys, b.whole(name)) }
func (b below) ReadLink(name string) (string, error)       { return fs.ReadLink(b.fsys, b.whole(name)) }

// setPlace records that the input is the file of that name at the top of dir.
func (r *Reader) setPlace(dir fs.FS, name string) {
	r.opts.Name = cmp.Or(r.opts.Name, name)
	beside := &meteredFolder{Folder: folder.NewDir(r.env, dir, &r.meter.done), meter: r.meter}
	beside.counted.Store(name, true)
	r.env.Beside = beside
}

// openDirectory takes one directory in two forms: tree is for reading it as it is, and
// confined for following the paths in an index, which must not lead outside.
func (r *Reader) openDirectory(tree, confined fs.FS) {
	r.env.Layers = []*format.Layer{{Format: "directory"}}
	r.start = func() (convert.Source, error) { return r.readDirectory(tree, confined) }
	r.measure = sync.OnceFunc(func() {
		go func() { r.meter.total.Store(dirtree.Size(r.env.Ctx, tree)) }()
	})
}

func (r *Reader) openFile(src io.Reader) error {
	in := r.newInput(src)
	in.Name = r.opts.Name
	in.ResourceFork = sync.OnceValue(func() []byte { return macfile.ResourceForkOf(src, r.env.Beside, in.Name) })
	head, _ := in.Peek(glanceSize) // recognise meets the same error
	head = bytes.Clone(head)
	in, err := withOtherParts(r.env, in)
	if err != nil {
		return err
	}
	err = r.recognise(in)
	if err != ErrUnknownFormat {
		return err
	}
	if r.start = folder.OfIndex(r.env, folderFormats, in.Name); r.start != nil {
		return nil
	}
	return glance(head)
}

func (r *Reader) recognise(outermost *format.Input) error {
	r.env.Own(outermost)
	if head, err := outermost.Peek(1); len(head) == 0 && err == io.EOF {
		return errEmpty
	}
	in, f, err := peel(r.env, outermost)
	_, locked := errors.AsType[*format.SecretError](err)
	if err != nil && (in == nil || in.Depth == 0 || locked) {
		return err
	}
	switch {
	case f != nil:
		r.start = func() (convert.Source, error) { return r.readContainer(f, in) }
	case err != nil:
		// The envelope is damaged so early that nothing shows what it holds.
		r.start = func() (convert.Source, error) { return nil, err }
	case in.Depth > 0:
		r.start = func() (convert.Source, error) { return r.readLoneFile(in) }
	case in.Section() == nil:
		whole, err := withEnd(r.env, in)
		if whole == nil {
			return cmp.Or(err, ErrUnknownFormat)
		}
		return r.recognise(whole)
	default:
		return ErrUnknownFormat
	}
	return nil
}

type emptyError struct{}

func (emptyError) Error() string { return "the input is empty" }
func (emptyError) Unwrap() error { return ErrUnknownFormat }

var errEmpty error = emptyError{}
