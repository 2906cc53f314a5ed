package convert

import (
	"errors"
	"io"
	"io/fs"
	"time"
)

// fsInfo has the name by which an entry was reached, which may be a symlink's.
type fsInfo struct {
	name  string
	entry *Entry
}

func (i fsInfo) Name() string       { return i.name }
func (i fsInfo) Size() int64        { return i.entry.Size }
func (i fsInfo) Mode() fs.FileMode  { return i.entry.FileMode() }
func (i fsInfo) ModTime() time.Time { return i.entry.ModTime }
func (i fsInfo) IsDir() bool        { return i.entry.Type == TypeDir }
func (i fsInfo) Sys() any           { return i.entry }

// An fsDir is an open directory of an FS.
type fsDir struct {
	info fsInfo
	rest []fs.DirEntry
}

func (d *fsDir) Stat() (fs.FileInfo, error) { return d.info, nil }
func (*fsDir) Close() error                 { return nil }

func (d *fsDir) Read([]byte) (int, error) {
	return 0, &fs.PathError{Op: "read", Path: d.info.entry.Path, Err: errors.New("is a directory")}
}

func (d *fsDir) ReadDir(n int) ([]fs.DirEntry, error) {
	if n > 0 && len(d.rest) == 0 {
		return nil, io.EOF
	}
	if n <= 0 || n > len(d.rest) {
		n = len(d.rest)
	}
	entries := d.rest[:n:n]
	d.rest = d.rest[n:]
	return entries, nil
}

// An fsFile is any other open entry of an FS.
type fsFile struct {
	info fsInfo
	open func() (io.ReadCloser, error) // nil if it has no content

	r        io.ReadCloser // nil until the first Read
	position int64         // of r
	offset   int64         // of the next Read
	closed   bool
}

func (f *fsFile) Stat() (fs.FileInfo, error) { return f.info, nil }

func (f *fsFile) Read(p []byte) (int, error) {
	if f.closed {
		return 0, fs.ErrClosed
	}
	if f.open == nil {
		return 0, io.EOF
	}
	if err := f.catchUp(); err != nil {
		return 0, err
	}
	n, err := f.r.Read(p)
	f.position += int64(n)
	f.offset = f.position
	if err == nil && f.position == f.info.Size() {
		// A caller that knows the size may never ask for the end, where the checksum is.
		if err := drain(f.r); err != nil {
			return 0, err // io.ReadFull would drop an error that came with the bytes
		}
	}
	return n, err
}

// catchUp brings r to the offset.
func (f *fsFile) catchUp() (err error) {
	if f.r == nil || f.position > f.offset {
		if err := f.release(); err != nil {
			return err
		}
		if f.r, err = f.open(); err != nil {
			return err
		}
	}
	if f.position < f.offset {
		var skipped int64
		skipped, err = io.CopyN(io.Discard, f.r, f.offset-f.position)
		f.position += skipped
	}
	return err
}

func (f *fsFile) Seek(offset int64, whence int) (int64, error) {
	switch whence {
	case io.SeekCurrent:
		offset += f.offset
	case io.SeekEnd:
		offset += f.info.Size()
	}
	if offset < 0 {
		return 0, &fs.PathError{Op: "seek", Path: f.info.entry.Path, Err: fs.ErrInvalid}
	}
	f.offset = offset
	return offset, nil
}

func (f *fsFile) release() error {
	r := f.r
	f.r, f.position = nil, 0
	if r == nil {
		return nil
	}
	return r.Close()
}

func (f *fsFile) Close() error {
	f.closed = true
	return f.release()
}
