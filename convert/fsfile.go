package convert

import (
	"errors"
	"io"
	"io/fs"
	"path"
	"sync"
	"time"
)

// fsInfo has the name by which a file was reached, which may be a symlink's.
type fsInfo struct {
	name, path string
	file       *indexed
}

func (i fsInfo) Name() string       { return i.name }
func (i fsInfo) Size() int64        { return i.file.size }
func (i fsInfo) Mode() fs.FileMode  { return (&Entry{Type: i.file.kind, Mode: i.file.mode}).FileMode() }
func (i fsInfo) ModTime() time.Time { return i.file.modTime }
func (i fsInfo) IsDir() bool        { return i.file.kind == TypeDir }

func (i fsInfo) Sys() any {
	e := i.file.unpack(i.path)
	e.Body = nil
	return e
}

// An fsDir is an open directory of an FS.
type fsDir struct {
	fsys   *FS
	info   fsInfo
	listed bool
	rest   []string
}

func (d *fsDir) Stat() (fs.FileInfo, error) { return d.info, nil }
func (*fsDir) Close() error                 { return nil }

func (d *fsDir) Read([]byte) (int, error) {
	return 0, &fs.PathError{Op: "read", Path: d.info.path, Err: errors.New("is a directory")}
}

func (d *fsDir) ReadDir(n int) ([]fs.DirEntry, error) {
	if !d.listed {
		d.listed = true
		d.rest = d.fsys.index.Names(d.info.path)
	}
	if n > 0 && len(d.rest) == 0 {
		return nil, io.EOF
	}
	if n <= 0 || n > len(d.rest) {
		n = len(d.rest)
	}
	entries := make([]fs.DirEntry, n)
	for i, name := range d.rest[:n] {
		entries[i] = fs.FileInfoToDirEntry(d.fsys.info(name, path.Join(d.info.path, name)))
	}
	d.rest = d.rest[n:]
	return entries, nil
}

// An fsFile is any other open entry of an FS.
type fsFile struct {
	info   fsInfo
	body   *Stored
	offset int64 // of the next Read

	mu      sync.Mutex
	inOrder *rereader
	direct  ReadAtCloser // nil until body.OpenAt has been called
	closed  bool
}

func newFSFile(job *Job, info fsInfo) *fsFile {
	file := info.file
	e := &Entry{Path: info.path, Size: file.size}
	if file.open != nil {
		e.Body = &Stored{Open: file.open, OpenAt: file.openAt}
	}
	e.Body = job.check(e)
	return &fsFile{info: info, body: e.Independent(), inOrder: newRereader(job, e)}
}

func (f *fsFile) Stat() (fs.FileInfo, error) { return f.info, nil }

func (f *fsFile) Read(p []byte) (int, error) {
	f.mu.Lock()
	isNext := f.offset == f.inOrder.position
	f.mu.Unlock()
	n, err := f.readAt(p, f.offset, isNext)
	f.offset += int64(n)
	if n > 0 && err == io.EOF {
		err = nil
	}
	return n, err
}

func (f *fsFile) ReadAt(p []byte, offset int64) (int, error) {
	if offset < 0 {
		return 0, &fs.PathError{Op: "read", Path: f.info.path, Err: fs.ErrInvalid}
	}
	return f.readAt(p, offset, false)
}

// readAt goes straight to the offset if it can, unless the read is to be verified.
func (f *fsFile) readAt(p []byte, offset int64, verify bool) (int, error) {
	if verify || f.body.OpenAt == nil {
		f.mu.Lock()
		defer f.mu.Unlock()
		if f.closed {
			return 0, fs.ErrClosed
		}
		return f.inOrder.ReadAt(p, offset)
	}
	direct, err := f.openDirect()
	if err != nil {
		return 0, err
	}
	return direct.ReadAt(p, offset)
}

func (f *fsFile) openDirect() (io.ReaderAt, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.closed {
		return nil, fs.ErrClosed
	}
	if f.direct == nil {
		direct, err := f.body.OpenAt()
		if err != nil {
			return nil, err
		}
		f.direct = direct
	}
	return f.direct, nil
}

func (f *fsFile) Seek(offset int64, whence int) (int64, error) {
	switch whence {
	case io.SeekCurrent:
		offset += f.offset
	case io.SeekEnd:
		offset += f.info.Size()
	}
	if offset < 0 {
		return 0, &fs.PathError{Op: "seek", Path: f.info.path, Err: fs.ErrInvalid}
	}
	f.offset = offset
	return offset, nil
}

func (f *fsFile) Close() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	err := f.inOrder.Close()
	if f.direct != nil {
		err = errors.Join(err, f.direct.Close())
	}
	f.direct, f.closed = nil, true
	return err
}
