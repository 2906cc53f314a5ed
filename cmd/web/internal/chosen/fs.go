// Package chosen gives the files that a person chose in the browser as an fs.FS.
package chosen

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"
	"sync"
	"time"
)

// A Host has the files. Each call is slow, so an FS makes few. Paths are as in io/fs.
type Host interface {
	List(dir string) ([]Item, error)
	// Read fills all of p from the file at offset.
	Read(name string, p []byte, offset int64) error
}

// An Item is a file or a folder. A browser shows no other kind, and no modes.
type Item struct {
	Name   string `json:"name"`
	Folder bool   `json:"folder"`
	Size   int64  `json:"size"`
	Time   int64  `json:"time"` // in Unix milliseconds; 0 if it is not known
}

// ErrUnreadable is in every error from the Host, so that a file which was moved or
// changed after it was chosen is not taken for a damaged one.
var ErrUnreadable = errors.New("the browser could not read it")

// An FS is a folder with all that was chosen at its top. Its files have ReadAt and Seek.
type FS struct {
	host   Host
	blocks *cache

	mu    sync.Mutex
	lists map[string][]Item // sorted by name
}

// New returns the files of host.
func New(host Host) *FS {
	return &FS{host: host, blocks: newCache(host), lists: map[string][]Item{}}
}

// Open implements fs.FS.
func (f *FS) Open(name string) (fs.File, error) {
	if !fs.ValidPath(name) {
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrInvalid}
	}
	item, err := f.find(name)
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: name, Err: err}
	}
	if item.Folder {
		return &folder{info: info{item}, fsys: f, path: name}, nil
	}
	content := cachedFile{cache: f.blocks, name: name, size: item.Size}
	return file{io.NewSectionReader(content, 0, item.Size), info{item}}, nil
}

func (f *FS) find(name string) (Item, error) {
	if name == "." {
		return Item{Name: ".", Folder: true}, nil
	}
	parent, err := f.find(path.Dir(name))
	if err != nil {
		return Item{}, err
	}
	if !parent.Folder {
		return Item{}, fs.ErrNotExist
	}
	items, err := f.list(path.Dir(name))
	if err != nil {
		return Item{}, err
	}
	i, found := slices.BinarySearchFunc(items, Item{Name: path.Base(name)}, byName)
	if !found {
		return Item{}, fs.ErrNotExist
	}
	return items[i], nil
}

func (f *FS) list(dir string) ([]Item, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if items, ok := f.lists[dir]; ok {
		return items, nil
	}
	items, err := f.host.List(dir)
	if err != nil {
		return nil, unreadable(err)
	}
	slices.SortFunc(items, byName)
	f.lists[dir] = items
	return items, nil
}

func unreadable(cause error) error { return fmt.Errorf("%w: %w", ErrUnreadable, cause) }

func byName(a, b Item) int { return strings.Compare(a.Name, b.Name) }

type info struct{ item Item }

func (i info) Name() string { return i.item.Name }
func (i info) Size() int64  { return i.item.Size }
func (i info) IsDir() bool  { return i.item.Folder }
func (info) Sys() any       { return nil }

func (i info) Mode() fs.FileMode {
	if i.item.Folder {
		return fs.ModeDir | 0o755
	}
	return 0o644
}

func (i info) ModTime() time.Time {
	if i.item.Time == 0 {
		return time.Time{}
	}
	return time.UnixMilli(i.item.Time).UTC()
}

type file struct {
	*io.SectionReader
	info info
}

func (f file) Stat() (fs.FileInfo, error) { return f.info, nil }
func (file) Close() error                 { return nil }

type folder struct {
	info info
	fsys *FS
	path string
	next int // the item that ReadDir gives next
}

func (d *folder) Stat() (fs.FileInfo, error) { return d.info, nil }
func (*folder) Close() error                 { return nil }

func (d *folder) Read([]byte) (int, error) {
	return 0, &fs.PathError{Op: "read", Path: d.path, Err: errors.New("is a folder")}
}

func (d *folder) ReadDir(n int) ([]fs.DirEntry, error) {
	items, err := d.fsys.list(d.path)
	if err != nil {
		return nil, &fs.PathError{Op: "readdir", Path: d.path, Err: err}
	}
	items = items[d.next:]
	if n > 0 {
		if len(items) == 0 {
			return nil, io.EOF
		}
		items = items[:min(n, len(items))]
	}
	d.next += len(items)
	entries := make([]fs.DirEntry, len(items))
	for i, item := range items {
		entries[i] = fs.FileInfoToDirEntry(info{item})
	}
	return entries, nil
}
