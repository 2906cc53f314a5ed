package disk

import (
	"errors"
	"io/fs"
	"slices"

	"github.com/unapple/unapple/convert"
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

func (d *sink) makeDir(e *convert.Entry) error {
	c := &d.cursor
	base, err := c.seek(e.Path)
	if err != nil {
		return err
	}
	d.signed.note(e.Path)
	dir := d.dirIndex[e.Path]
	if dir == nil {
		dir = &pendingDir{mode: fs.FileMode(e.Mode|0o700) & d.allowed}
		if err = c.root.Mkdir(base, dir.mode); errors.Is(err, fs.ErrExist) {
			d.old.Store(e.Path, true)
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
		dir.mode, dir.skip = info.Mode().Perm(), !d.force
		if d.force && dir.mode&0o700 != 0o700 {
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
		if d.extracts && !d.preserve {
			e.Mode |= 0o500 // a volume's .Trashes is 0333, which stops even its owner's rm -r
		}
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
