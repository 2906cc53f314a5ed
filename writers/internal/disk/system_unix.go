//go:build linux || darwin

package disk

import (
	"errors"
	"io"
	"io/fs"
	"path/filepath"
	"runtime"

	"golang.org/x/sys/unix"

	"github.com/unapple/unapple/convert"
)

// nonBlock means nothing to a file or a directory, and spares package os four calls.
const nonBlock = unix.O_NONBLOCK

// checkName leaves it to the disk to refuse a name.
func checkName(string) error { return nil }

func isBadName(err error) bool {
	return errors.Is(err, unix.ENAMETOOLONG) || errors.Is(err, unix.EINVAL) || errors.Is(err, unix.EILSEQ)
}

func isForbidden(err error) bool {
	return errors.Is(err, unix.EPERM) || errors.Is(err, errors.ErrUnsupported)
}

// setTime does not use os.Root, whose Chtimes follows links and ends at 2262.
func setTime(c *cursor, name string, e *convert.Entry) error {
	t, err := unix.TimeToTimespec(e.ModTime)
	if err == nil {
		err = unix.UtimesNanoAt(int(c.file.Fd()), name, []unix.Timespec{t, t}, unix.AT_SYMLINK_NOFOLLOW)
	}
	if err != nil {
		return &fs.PathError{Op: "utimensat", Path: name, Err: err}
	}
	return nil
}

func makeSpecial(c *cursor, name string, e *convert.Entry) (err error) {
	name = filepath.Join(c.root.Name(), name)
	device := int(unix.Mkdev(uint32(e.Major), uint32(e.Minor)))
	switch e.Type {
	case convert.TypeCharDevice:
		err = unix.Mknod(name, unix.S_IFCHR|0o600, device)
	case convert.TypeBlockDevice:
		err = unix.Mknod(name, unix.S_IFBLK|0o600, device)
	default:
		err = unix.Mkfifo(name, 0o600)
	}
	if err != nil {
		return &fs.PathError{Op: "mknod", Path: name, Err: err}
	}
	return nil
}

// trySet returns the attributes that set refuses. On Linux they go in the user
// namespace, so that an archive can never grant a capability or an ACL.
func trySet(attrs []convert.Xattr, set func(name string, value []byte) error) (refused []convert.Xattr) {
	prefix := ""
	if runtime.GOOS == "linux" {
		prefix = "user."
	}
	for _, a := range attrs {
		if set(prefix+a.Name, a.Value) != nil {
			refused = append(refused, a)
		}
	}
	return refused
}

// A descriptor is a file without package os, whose bookkeeping for a small one costs
// as much as writing it.
type descriptor int

// createNew cannot leave the directory: name is one component, and O_EXCL follows no link.
func createNew(c *cursor, name string, mode fs.FileMode) (descriptor, error) {
	for {
		fd, err := unix.Openat(int(c.file.Fd()), name, unix.O_WRONLY|unix.O_CREAT|unix.O_EXCL|unix.O_CLOEXEC, uint32(mode))
		if err == nil {
			return descriptor(fd), nil
		}
		if err != unix.EINTR {
			return -1, &fs.PathError{Op: "openat", Path: name, Err: err}
		}
	}
}

func (f descriptor) Fd() uintptr { return uintptr(f) }

func (f descriptor) Write(p []byte) (n int, err error) {
	for n < len(p) {
		m, err := unix.Write(int(f), p[n:])
		switch {
		case err == unix.EINTR:
		case err != nil:
			return n, &fs.PathError{Op: "write", Err: err}
		case m == 0:
			return n, io.ErrShortWrite
		default:
			n += m
		}
	}
	return n, nil
}

func (f descriptor) Close() error {
	if err := unix.Close(int(f)); err != nil {
		return &fs.PathError{Op: "close", Err: err}
	}
	return nil
}

func setXattrs(f interface{ Fd() uintptr }, attrs []convert.Xattr) []convert.Xattr {
	return trySet(attrs, func(name string, value []byte) error { return unix.Fsetxattr(int(f.Fd()), name, value, 0) })
}

func setLinkXattrs(c *cursor, link string, attrs []convert.Xattr) []convert.Xattr {
	link = filepath.Join(c.root.Name(), link)
	return trySet(attrs, func(name string, value []byte) error { return unix.Lsetxattr(link, name, value, 0) })
}
