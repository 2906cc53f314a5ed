package disk

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"syscall"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/writers/internal/batch"
	"github.com/unapple/unapple/writers/internal/output"
)

// A pendingDir gets its mode and time last: a read-only directory would block its
// children, and each child resets the time.
type pendingDir struct {
	entry  convert.Entry
	mode   fs.FileMode // as it is now
	skip   bool        // it is not ours to change
	merged bool        // it is another's, under a second spelling
}

// errCollision is for a name that exists in a directory that only we have written to.
var errCollision = refuseName(errors.New("it takes it for an earlier one"))

func (d *sink) makeDir(e *convert.Entry) error {
	c := &d.cursor
	base, err := c.seek(e.Path)
	if err != nil {
		return err
	}
	dir := d.dirIndex[e.Path]
	if dir == nil {
		dir = &pendingDir{mode: fs.FileMode(e.Mode|0o700) & d.allowed}
		if err = c.root.Mkdir(base, dir.mode); errors.Is(err, fs.ErrExist) {
			err = d.reuseDir(c, base, dir)
		}
		if err != nil {
			return err
		}
		d.dirs, d.dirIndex[e.Path] = append(d.dirs, dir), dir
	}
	dir.entry = convert.Entry{Path: e.Path, Type: e.Type, Mode: e.Mode, ModTime: e.ModTime, UID: e.UID, GID: e.GID}
	if dir.skip && len(e.Xattrs) > 0 {
		d.Job.Lose(e.Path, "the attributes of directories that already exist are not changed")
		return nil
	}
	return d.setXattrsAt(c, base, e)
}

// reuseDir deals with something in a new directory's place. A symlink is never
// taken for the directory that it points to.
func (d *sink) reuseDir(c *cursor, base string, dir *pendingDir) error {
	info, err := c.root.Lstat(base)
	switch {
	case err != nil:
		return err
	case d.staging != "":
		return errCollision
	case info.IsDir():
		if dir.mode, dir.skip = info.Mode().Perm(), !d.force; d.force && dir.mode&0o700 != 0o700 {
			dir.mode |= 0o700
			return c.root.Chmod(base, dir.mode)
		}
		return nil
	case !d.force:
		return output.ErrExists(base)
	}
	if err := c.root.Remove(base); err != nil {
		return err
	}
	return c.root.Mkdir(base, dir.mode)
}

func (d *sink) finishDirs() error {
	for _, dir := range slices.Backward(d.dirs) {
		if dir.skip {
			continue
		}
		e := &dir.entry
		base, err := d.cursor.seek(e.Path)
		if mode := fs.FileMode(e.Mode) & d.allowed; err == nil && mode != dir.mode && !d.preserve {
			err = d.chmod(&d.cursor, base, e, mode)
		}
		if err == nil {
			err = d.finish(&d.cursor, base, e)
		}
		if err != nil {
			return output.Renamed(err, "write", d.shown(e.Path))
		}
	}
	return nil
}

// make creates anything but a directory. In an existing destination it does so
// under a temporary name, so that a failure leaves neither a part of the new file
// nor less than the whole of the old.
func (d *sink) make(c *cursor, it batch.Item) error {
	if it.Type == convert.TypeXattrs && d.isRefused(it.Path) {
		return nil
	}
	base, err := c.seek(it.Path)
	switch {
	case err != nil:
		return err
	case it.Type == convert.TypeXattrs:
		return d.setXattrsAt(c, base, it.Entry)
	case d.staging != "":
		if err = d.create(c, base, it); errors.Is(err, fs.ErrExist) {
			return errCollision
		} else if err != nil {
			_ = c.root.Remove(base) // the run may go on without it; it may not exist
		}
		return err
	}
	old, err := c.root.Lstat(base)
	if err == nil && !d.force {
		return output.ErrExists(base)
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	temp := output.TempName()
	if err = d.create(c, temp, it); err == nil && old != nil && old.IsDir() {
		if c.root.Remove(base) != nil {
			err = &fs.PathError{Err: syscall.EISDIR} // and not an empty one
		}
	}
	if err == nil {
		err = c.root.Rename(temp, base)
	}
	// Renaming a hard link onto its own file leaves both names.
	if err != nil || it.Type == convert.TypeHardLink {
		if removeErr := c.root.Remove(temp); !errors.Is(removeErr, fs.ErrNotExist) {
			err = cmp.Or(err, removeErr)
		}
	}
	return err
}

var errNeedsPreserve = refusal{errors.New("a FIFO or a device is made on disk only with --preserve")}

func (d *sink) create(c *cursor, name string, it batch.Item) (err error) {
	switch it.Type {
	case convert.TypeFile:
		err = d.createFile(c, name, it.Entry, func(w io.Writer) error { return writeContent(w, it) })
	case convert.TypeHardLink:
		err = d.createLink(c, name, it.Entry)
	case convert.TypeSymlink:
		if err = unlessForbidden(c.root.Symlink(it.Link, name), "symlink"); err == nil {
			err = d.setXattrsAt(c, name, it.Entry)
		}
	default:
		if !d.preserve {
			return errNeedsPreserve
		}
		if err = unlessForbidden(makeSpecial(c, name, it.Entry), it.Type.String()); err == nil {
			err = d.sidecars.Add(it.Path, it.Xattrs)
		}
	}
	if err != nil {
		return err
	}
	return d.finish(c, name, it.Entry)
}

// unlessForbidden turns the lack of a privilege or a feature into a refusal.
func unlessForbidden(err error, what string) error {
	if isForbidden(err) {
		return refusal{fmt.Errorf("this disk or user cannot make a %s: %w", what, cmp.Or(errors.Unwrap(err), err))}
	}
	return err
}

func writeContent(w io.Writer, it batch.Item) error {
	if it.Content != nil {
		_, err := w.Write(it.Content)
		return err
	}
	return batch.WithBody(it.Entry, func(r io.Reader) error {
		switch it.Size {
		case 0:
			return batch.ReadWhole(r, nil)
		case convert.UnknownSize:
			buf := parallel.Buffer(batch.CopyBuffer)
			defer parallel.Recycle(buf)
			_, err := io.CopyBuffer(w, r, buf)
			return err
		}
		return batch.Copy(w, r, it.Size)
	})
}

// A stoppable file ends a long copy once the destination has been given up.
type stoppable struct {
	file *os.File
	dest *destination
}

func (s stoppable) Write(p []byte) (int, error) {
	if s.dest.abandoned.Load() {
		return 0, os.ErrClosed
	}
	return s.file.Write(p)
}

func (d *sink) createFile(c *cursor, name string, e *convert.Entry, fill func(io.Writer) error) error {
	// O_NONBLOCK means nothing to a new file, and spares package os four calls.
	f, err := c.root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL|syscall.O_NONBLOCK, fs.FileMode(e.Mode).Perm())
	if err != nil {
		return err
	}
	if err := cmp.Or(fill(stoppable{f, d.destination}), f.Close()); err != nil {
		return err
	}
	return d.setXattrsAt(c, name, e)
}

// createLink makes a hard link, or a copy if the disk refuses one.
func (d *sink) createLink(c *cursor, name string, e *convert.Entry) error {
	if d.isRefused(e.Link) {
		return refusal{fmt.Errorf("it is a hard link to %q, which was left out", e.Link)}
	}
	d.sidecars.Inherit(e.Path, e.Link)
	if err := d.root.Link(e.Link, c.dir+"/"+name); err == nil {
		return d.setXattrsAt(c, name, e)
	} else if errors.Is(err, fs.ErrExist) {
		return err
	}
	original, err := d.root.Open(e.Link)
	if err != nil {
		return err
	}
	info, err := original.Stat()
	if err == nil {
		err = d.Job.Produce(info.Size())
	}
	if err == nil {
		err = d.createFile(c, name, e, func(w io.Writer) error { return batch.Copy(w, original, info.Size()) })
	}
	return cmp.Or(err, original.Close())
}
