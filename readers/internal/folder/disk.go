package folder

import (
	"errors"
	"io"
	"io/fs"
	"path"
	"slices"
	"sync/atomic"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/meta"
)

// InDir returns the files that the directory stands for, or nil if it is to be read as
// it is. Without env.Expand it only sets StandsFor in layer.
func InDir(env *format.Env, formats []format.FolderFormat, d *Dir, layer *format.Layer) (convert.Source, error) {
	found := search{formats: formats, names: d, content: d}.run()
	if !expands(env) {
		found.mention(env, layer)
	}
	if !expands(env) || len(found.matches) == 0 {
		return nil, nil
	}
	return found.open(env, d, false)
}

// A Dir is an fs.FS as a format.Folder. It takes no symlink for a file.
type Dir struct {
	env   *format.Env
	files fs.FS
	read  *atomic.Int64
}

var _ format.Folder = (*Dir)(nil)

// NewDir returns the top directory of files. The bytes read from it are added to read.
func NewDir(env *format.Env, files fs.FS, read *atomic.Int64) *Dir {
	return &Dir{env: env, files: files, read: read}
}

var errNotRegular = errors.New("it is not a regular file")

// List implements format.Folder.
func (d *Dir) List(dir string) ([]string, error) {
	entries, err := fs.ReadDir(d.files, path.Clean(dir))
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = e.Name()
		if e.IsDir() {
			names[i] += "/"
		}
	}
	slices.Sort(names)
	return names, err
}

// Stat implements format.Folder.
func (d *Dir) Stat(name string) (format.Member, error) {
	info, err := fs.Lstat(d.files, name)
	if err != nil {
		return format.Member{}, err
	}
	if !meta.IsRegular(info.Mode()) {
		return format.Member{}, &fs.PathError{Op: "open", Path: name, Err: errNotRegular}
	}
	return format.Member{Size: info.Size(), ModTime: info.ModTime().UTC(), Body: d.Body(name, info.Size())}, nil
}

// Body returns the content of a file that is known to be regular and of that size.
func (d *Dir) Body(name string, size int64) *convert.Stored {
	return &convert.Stored{
		Open:   func() (io.ReadCloser, error) { return d.open(name, size) },
		OpenAt: func() (convert.ReadAtCloser, error) { return d.openAt(name, size) },
	}
}

// Open implements format.Folder.
func (d *Dir) Open(name string) (format.File, error) {
	m, err := d.Stat(name)
	if err != nil {
		return nil, err
	}
	return d.openAt(name, m.Size)
}

func (d *Dir) open(name string, size int64) (*dirFile, error) {
	f, err := d.files.Open(name)
	if err != nil {
		return nil, err
	}
	return &dirFile{file: f, size: size, read: d.read}, nil
}

// openAt copies a file aside if its fs.FS gives no random access.
func (d *Dir) openAt(name string, size int64) (format.File, error) {
	f, err := d.open(name, size)
	if err != nil {
		return nil, err
	}
	if _, ok := f.file.(io.ReaderAt); ok {
		return f, nil
	}
	aside := &spool.Spool{Host: d.env}
	_, err = aside.Add(f)
	if err = errors.Join(err, f.Close()); err != nil {
		return nil, errors.Join(err, aside.Close())
	}
	return aside, nil
}

// ReadEnd implements format.Folder.
func (d *Dir) ReadEnd(name string, p []byte) error {
	f, err := d.Open(name)
	if err != nil {
		return err
	}
	err = readEnd(f, f.Size(), p)
	return errors.Join(err, f.Close())
}

func readEnd(r io.ReaderAt, size int64, p []byte) error {
	if size < int64(len(p)) {
		return convert.ErrTruncated
	}
	return byteio.ReadFullAt(r, p, size-int64(len(p)))
}

// A dirFile counts what is read from it, but no more than its size.
type dirFile struct {
	file    fs.File
	size    int64
	read    *atomic.Int64
	counted atomic.Int64
}

func (f *dirFile) count(n int) {
	before := f.counted.Add(int64(n)) - int64(n)
	f.read.Add(min(int64(n), max(f.size-before, 0)))
}

func (f *dirFile) Read(p []byte) (int, error) {
	n, err := f.file.Read(p)
	f.count(n)
	return n, err
}

// ReadAt is reached only through openAt, which has seen that the file has one.
func (f *dirFile) ReadAt(p []byte, offset int64) (int, error) {
	n, err := f.file.(io.ReaderAt).ReadAt(p, offset)
	f.count(n)
	return n, err
}

func (f *dirFile) Size() int64  { return f.size }
func (f *dirFile) Close() error { return f.file.Close() }
