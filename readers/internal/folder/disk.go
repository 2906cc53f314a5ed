package folder

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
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
	d := &disk{root: root, read: read}
	found := search{formats: formats, names: d, content: d, amongOthers: true}.run()
	if !env.Expand {
		env.StandsFor = found.noun()
	}
	if !env.Expand || len(found.places) == 0 {
		return nil, root.Close()
	}
	env.Own(root)
	return found.open(env, d)
}

// A disk is a directory as a format.Folder. It takes no symlink for a file, and os.Root
// keeps one in the place of a folder from leading outside.
type disk struct {
	root *os.Root
	read *atomic.Int64
}

var errNotRegular = errors.New("it is not a regular file")

func (d *disk) List(dir string) ([]string, error) {
	f, err := d.root.OpenFile(path.Clean(dir), os.O_RDONLY|noWait, 0)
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

// find returns what the directory says of a regular file.
func (d *disk) find(name string) (fs.FileInfo, error) {
	info, err := d.root.Lstat(name)
	if err != nil {
		return nil, err
	}
	// On Windows, a file that OneDrive manages is a reparse point, which Go calls irregular.
	if !(info.Mode() &^ fs.ModeIrregular).IsRegular() {
		return nil, &fs.PathError{Op: "open", Path: name, Err: errNotRegular}
	}
	return info, nil
}

func (d *disk) Stat(name string) (format.Member, error) {
	info, err := d.find(name)
	if err != nil {
		return format.Member{}, err
	}
	size := info.Size()
	body := &convert.Stored{Open: func() (io.ReadCloser, error) { return d.open(name, size) }}
	return format.Member{Size: size, ModTime: info.ModTime().UTC(), Body: body}, nil
}

func (d *disk) Open(name string) (format.File, error) {
	info, err := d.find(name)
	if err != nil {
		return nil, err
	}
	return d.open(name, info.Size())
}

func (d *disk) open(name string, size int64) (openFile, error) {
	f, err := d.root.OpenFile(name, os.O_RDONLY|noWait, 0)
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
