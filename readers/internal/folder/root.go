package folder

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"sync"
)

// mostOpenFolders is enough for the 256 of an iPhone backup.
const mostOpenFolders = 300

// A Root is a directory on disk, as an fs.FS from which no path or symlink leads outside.
// Nothing is opened until it is needed.
//
// os.Root opens each folder on the way to a file, every time. A Root keeps them open.
type Root struct {
	name string

	mu      sync.Mutex
	folders map[string]*os.Root // by path; the top is "."
	closed  bool
}

var _ fs.ReadLinkFS = (*Root)(nil)

// NewRoot returns the directory of that name.
func NewRoot(name string) *Root { return &Root{name: name, folders: map[string]*os.Root{}} }

// reach returns an open folder, and the rest of the way from there to name.
func (r *Root) reach(name string) (*os.Root, string, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.closed {
		return nil, "", fs.ErrClosed
	}
	if r.folders["."] == nil {
		top, err := os.OpenRoot(r.name)
		if err != nil {
			return nil, "", err
		}
		r.folders["."] = top
	}
	dir, base := path.Split(name)
	if dir != "" && r.folders[dir] == nil && len(r.folders) < mostOpenFolders {
		// The final dot keeps a FIFO in a folder's place from being opened.
		if folder, err := r.folders["."].OpenRoot(dir + "."); err == nil {
			r.folders[dir] = folder
		}
	}
	if folder := r.folders[dir]; folder != nil {
		return folder, base, nil
	}
	return r.folders["."], name, nil
}

// inRoot applies an operation of os.Root to name, and puts the whole name in its error.
func inRoot[T any](r *Root, name string, do func(*os.Root, string) (T, error)) (result T, err error) {
	folder, rest, err := r.reach(name)
	if err != nil {
		return result, err
	}
	result, err = do(folder, rest)
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		failed.Path = name
	}
	return result, err
}

// Open implements fs.FS.
func (r *Root) Open(name string) (fs.File, error) {
	return inRoot(r, name, func(folder *os.Root, rest string) (fs.File, error) {
		return folder.OpenFile(rest, os.O_RDONLY|noWait, 0)
	})
}

// Lstat implements fs.ReadLinkFS.
func (r *Root) Lstat(name string) (fs.FileInfo, error) { return inRoot(r, name, (*os.Root).Lstat) }

// ReadLink implements fs.ReadLinkFS.
func (r *Root) ReadLink(name string) (string, error) { return inRoot(r, name, (*os.Root).Readlink) }

// Close closes the folders.
func (r *Root) Close() (err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, folder := range r.folders {
		err = errors.Join(err, folder.Close())
	}
	r.folders, r.closed = nil, true
	return err
}
