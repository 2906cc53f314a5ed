package disk

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"runtime"
	"syscall"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/writers/internal/batch"
	"github.com/unapple/unapple/writers/internal/output"
)

// errCollision is for a name that exists in a directory that only we have written to.
var errCollision = refuseName(errors.New("it takes it for an earlier one"))

// make creates anything but a directory.
func (d *sink) make(c *cursor, it batch.Item) error {
	if it.Type == convert.TypeXattrs && d.isRefused(it.Path) {
		return nil
	}
	base, err := c.seek(it.Path)
	if err != nil {
		return err
	}
	if it.Type == convert.TypeXattrs {
		return d.setXattrsAt(c, base, it.Entry)
	}
	if d.isOld(c.dir) {
		return d.replace(c, base, it)
	}
	err = d.create(c, base, it)
	if errors.Is(err, fs.ErrExist) && d.staging == "" && d.isListed(it.Path) {
		return d.replace(c, base, it) // another program has written to our new directory
	}
	if errors.Is(err, fs.ErrExist) {
		return errCollision
	}
	if err != nil {
		_ = c.root.Remove(base) // the run may go on without it; it may not exist
	}
	return err
}

// replace is for a directory that was there before. It creates the entry under a
// temporary name, so that a failure leaves neither a part of the new file nor less
// than the whole of the old.
func (d *sink) replace(c *cursor, base string, it batch.Item) error {
	old, err := c.root.Lstat(base)
	if err == nil && !d.force {
		return output.ErrExists(base)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	temp := output.TempName()
	err = d.create(c, temp, it)
	if err == nil && old != nil && old.IsDir() && c.root.Remove(base) != nil {
		err = &fs.PathError{Err: syscall.EISDIR} // and not an empty one
	}
	if err == nil && d.force {
		err = c.root.Rename(temp, base)
	} else if err == nil {
		err = output.RenameNew(c.root, temp, base, it.FileMode())
	}
	// Renaming a hard link onto its own file leaves both names.
	if err != nil || it.Type == convert.TypeHardLink {
		if removeErr := c.root.Remove(temp); err == nil && !errors.Is(removeErr, fs.ErrNotExist) {
			err = removeErr
		}
	}
	return err
}

func (d *sink) create(c *cursor, name string, it batch.Item) (err error) {
	switch it.Type {
	case convert.TypeFile:
		err = d.createFile(c, name, it.Entry, func(w io.Writer) error { return writeContent(w, it) })
	case convert.TypeHardLink:
		err = d.createLink(c, name, it.Entry)
	case convert.TypeSymlink:
		// Through the top, where Windows can see whether the target is a directory.
		err = d.root.Symlink(linkTarget(runtime.GOOS, it.Link), path.Join(c.dir, name))
		if isForbidden(err) && !d.copies {
			return refusal{fmt.Errorf("%w: %w", ErrNeedsCopyLinks, cmp.Or(errors.Unwrap(err), err))}
		}
		if err = unlessForbidden(err, "symlink"); err == nil {
			err = d.setXattrsAt(c, name, it.Entry)
		}
	default:
		if !d.preserve {
			return refusal{ErrNeedsPreserve}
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
	file io.Writer
	dest *destination
}

func (s stoppable) Write(p []byte) (int, error) {
	if s.dest.abandoned.Load() {
		return 0, os.ErrClosed
	}
	return s.file.Write(p)
}

func (d *sink) createFile(c *cursor, name string, e *convert.Entry, fill func(io.Writer) error) error {
	mode := fs.FileMode(e.Mode).Perm()
	f, err := createNew(c, name, mode)
	if err != nil {
		return err
	}
	err = fill(stoppable{f, d.destination})
	// Attributes can be set through the open file, unless it is read-only.
	writable := mode&d.allowed&0o200 != 0
	if err == nil && writable && len(e.Xattrs) > 0 {
		err = d.sidecars.Add(e.Path, setXattrs(f, e.Xattrs))
	}
	if err := errors.Join(err, f.Close()); err != nil || writable {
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
		err = d.createFile(c, name, e, func(w io.Writer) error { return batch.Copy(w, batch.Until(d.Job.Context(), original), info.Size()) })
	}
	return errors.Join(err, original.Close())
}
