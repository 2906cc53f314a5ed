package folder

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
)

// OnDisk returns the files that the directory stands for, or nil if it is to be read
// as it is. Without env.Expand it only sets env.StandsFor. The bytes read from the
// directory's files are added to read.
func OnDisk(env *format.Env, formats []format.FolderFormat, name string, read *atomic.Int64) (convert.Source, error) {
	root, err := os.OpenRoot(name)
	if err != nil {
		return nil, err
	}
	d := &disk{dirs: map[string]*os.Root{".": root}, read: read}
	found := search{formats: formats, names: d, content: d, amongOthers: true}.run()
	if !env.Expand {
		env.StandsFor = found.noun()
	}
	if !env.Expand || len(found.places) == 0 {
		return nil, d.Close()
	}
	env.Own(d)
	return found.open(env, d)
}

// A disk is a directory as a format.Folder. It takes no symlink for what it points
// to, and os.Root keeps one that is swapped in meanwhile from leading outside.
type disk struct {
	read *atomic.Int64

	mu sync.Mutex
	// dirs holds the directories that files were found in, so that opening a file is
	// one system call. A format names only a few hundred. It is nil once closed.
	dirs map[string]*os.Root
}

var errNotRegular = errors.New("it is not a regular file")

// dir opens the directory at a clean path.
func (d *disk) dir(name string) (*os.Root, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.dirs == nil {
		return nil, os.ErrClosed
	}
	if root := d.dirs[name]; root != nil {
		return root, nil
	}
	root, err := openBelow(d.dirs["."], name)
	if err != nil {
		return nil, err
	}
	d.dirs[name] = root
	return root, nil
}

func openBelow(top *os.Root, name string) (*os.Root, error) {
	info, err := top.Lstat(name)
	if err != nil {
		return nil, err
	}
	if !info.IsDir() {
		return nil, fmt.Errorf("%q is not a directory", name)
	}
	// With the dot, the name is opened as a directory, which does not wait on a FIFO.
	return top.OpenRoot(name + "/.")
}

func (d *disk) List(dir string) ([]string, error) {
	top, err := d.dir(".")
	if err != nil {
		return nil, err
	}
	f, err := top.Open(path.Clean(dir) + "/.")
	if err != nil {
		return nil, err
	}
	entries, err := f.ReadDir(0)
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = e.Name()
		if e.IsDir() {
			names[i] += "/"
		}
	}
	slices.Sort(names)
	return names, errors.Join(err, f.Close())
}

// find returns the directory of a regular file, and what it says of the file.
func (d *disk) find(name string) (*os.Root, fs.FileInfo, error) {
	dir, err := d.dir(path.Dir(name))
	if err != nil {
		return nil, nil, err
	}
	info, err := dir.Lstat(path.Base(name))
	if err != nil {
		return nil, nil, err
	}
	// On Windows, a file that OneDrive manages is a reparse point, which Go calls irregular.
	if !(info.Mode() &^ fs.ModeIrregular).IsRegular() {
		return nil, nil, &fs.PathError{Op: "open", Path: name, Err: errNotRegular}
	}
	return dir, info, nil
}

func (d *disk) Stat(name string) (format.Member, error) {
	dir, info, err := d.find(name)
	if err != nil {
		return format.Member{}, err
	}
	size := info.Size()
	body := &convert.Stored{Open: func() (io.ReadCloser, error) { return d.open(dir, name, size) }}
	return format.Member{Size: size, ModTime: info.ModTime().UTC(), Body: body}, nil
}

func (d *disk) Open(name string) (format.File, error) {
	dir, info, err := d.find(name)
	if err != nil {
		return nil, err
	}
	return d.open(dir, name, info.Size())
}

func (d *disk) open(dir *os.Root, name string, size int64) (openFile, error) {
	f, err := dir.OpenFile(path.Base(name), os.O_RDONLY|noWait, 0)
	if err != nil {
		return nil, err
	}
	return &diskFile{file: f, size: size, read: d.read}, nil
}

func (d *disk) ReadEnd(name string, p []byte) error {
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
	return format.ReadFull(io.NewSectionReader(r, size-int64(len(p)), int64(len(p))), p)
}

// Close closes the directories.
func (d *disk) Close() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	var errs []error
	for _, root := range d.dirs {
		errs = append(errs, root.Close())
	}
	d.dirs = nil
	return errors.Join(errs...)
}

// An openFile can be read in both ways.
type openFile interface {
	format.File
	io.Reader
}

// A diskFile counts what is read from it, but no more than its size.
type diskFile struct {
	file    *os.File
	size    int64
	read    *atomic.Int64
	counted atomic.Int64
}

func (f *diskFile) count(n int) {
	before := f.counted.Add(int64(n)) - int64(n)
	f.read.Add(min(int64(n), max(f.size-before, 0)))
}

func (f *diskFile) Read(p []byte) (int, error) {
	n, err := f.file.Read(p)
	f.count(n)
	return n, err
}

func (f *diskFile) ReadAt(p []byte, offset int64) (int, error) {
	n, err := f.file.ReadAt(p, offset)
	f.count(n)
	return n, err
}

func (f *diskFile) Size() int64  { return f.size }
func (f *diskFile) Close() error { return f.file.Close() }
