package disk

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"slices"
	"syscall"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/writers/internal/output"
)

// finish gives a new entry its time and, with Options.Preserve, its owner and
// exact mode. None of these follows a symlink.
func (d *sink) finish(c *cursor, name string, e *convert.Entry) error {
	if d.preserve {
		if err := d.setOwnerAndMode(c, name, e); err != nil {
			return err
		}
	}
	if e.ModTime.IsZero() {
		return nil
	}
	// Disks clamp without a word. This is the range of ext4.
	if seconds := e.ModTime.Unix(); seconds < math.MinInt32 || seconds > 1<<34+math.MinInt32-1 {
		d.Job.Lose(e.Path, "times before 1901 or after 2446 may not be kept on disk")
	}
	err := setTime(c, name, e)
	if loss := timeLoss(err); loss != "" {
		d.Job.Lose(e.Path, loss)
		return nil
	}
	return err
}

// timeLoss returns the warning for an error in setting a time, or "" if that error
// should fail the run.
func timeLoss(err error) string {
	switch {
	case errors.Is(err, syscall.ERANGE): // such as after 2038 on a 32-bit system
		return "times that this system cannot express are not kept"
	case isForbidden(err):
		return "times could not be set"
	}
	return ""
}

func (d *sink) setOwnerAndMode(c *cursor, name string, e *convert.Entry) error {
	// The owner goes first, as changing it clears setuid.
	if err := c.root.Lchown(name, int(uint32(e.UID)), int(uint32(e.GID))); err != nil {
		if !isForbidden(err) && !isBadName(err) { // a user namespace says EINVAL
			return err
		}
		d.Job.Lose(e.Path, "owners could not be set")
	}
	if e.Type == convert.TypeSymlink {
		return nil
	}
	return d.chmod(c, name, e, e.FileMode())
}

func (d *sink) chmod(c *cursor, name string, e *convert.Entry, mode fs.FileMode) error {
	err := c.root.Chmod(name, mode)
	if isForbidden(err) {
		d.Job.Lose(e.Path, "modes could not be set")
		return nil
	}
	return err
}

// setXattrsAt gives name the attributes of e. Those that the disk refuses go to a
// sidecar.
func (d *sink) setXattrsAt(c *cursor, name string, e *convert.Entry) error {
	if len(e.Xattrs) == 0 {
		return nil
	}
	info, err := c.root.Lstat(name)
	if err != nil {
		return err
	}
	refused := e.Xattrs
	switch {
	case info.Mode().Type() == fs.ModeSymlink:
		refused = setLinkXattrs(c, name, e.Xattrs)
	case info.IsDir() || output.IsFile(info.Mode()):
		if refused, err = setFileXattrs(c, name, info.Mode(), e.Xattrs); err != nil {
			return err
		}
	}
	if e.Type == convert.TypeXattrs && changesTime(e.Xattrs) {
		earlier := &convert.Entry{Path: e.Path, ModTime: info.ModTime()}
		if err := setTime(c, name, earlier); err != nil && timeLoss(err) == "" {
			return err
		}
	}
	return d.sidecars.Add(e.Path, refused)
}

// changesTime reports whether macOS takes setting attrs for a write to the file.
func changesTime(attrs []convert.Xattr) bool {
	return slices.ContainsFunc(attrs, func(a convert.Xattr) bool { return a.Name == "com.apple.ResourceFork" })
}

func setFileXattrs(c *cursor, name string, mode fs.FileMode, attrs []convert.Xattr) (refused []convert.Xattr, err error) {
	// Even its owner cannot give attributes to a read-only file.
	if mode&0o600 != 0o600 {
		if err := c.root.Chmod(name, mode|0o600); err != nil {
			return attrs, nil
		}
		defer func() { err = errors.Join(err, c.root.Chmod(name, mode)) }()
	}
	f, err := c.root.OpenFile(name, os.O_RDONLY|nonBlock, 0)
	if err != nil {
		return nil, err
	}
	return setXattrs(f, attrs), f.Close()
}
