package output

import (
	"errors"
	"io/fs"
	"os"
)

// A Namespace is where names are looked up: an *os.Root, or [Anywhere].
type Namespace interface {
	Link(oldname, newname string) error
	OpenFile(name string, flag int, perm fs.FileMode) (*os.File, error)
	Rename(oldname, newname string) error
	Remove(name string) error
}

// Anywhere takes names as package os does.
type Anywhere struct{}

// Link is os.Link.
func (Anywhere) Link(oldname, newname string) error { return os.Link(oldname, newname) }

// OpenFile is os.OpenFile.
func (Anywhere) OpenFile(name string, flag int, perm fs.FileMode) (*os.File, error) {
	return os.OpenFile(name, flag, perm)
}

// Rename is os.Rename.
func (Anywhere) Rename(oldname, newname string) error { return os.Rename(oldname, newname) }

// Remove is os.Remove.
func (Anywhere) Remove(name string) error { return os.Remove(name) }

// RenameNew renames anything but a directory, whose mode is given, and fails with fs.ErrExist
// if the new name is taken. Looking first would not do: another program can take the name
// between the look and the rename. So the name is claimed by a call that fails if it exists.
func RenameNew(ns Namespace, from, to string, mode fs.FileMode) error {
	// Some systems would link to a symlink's target, and Windows makes a read-only file
	// writable in order to remove one of its names.
	canLink := mode.Type() != fs.ModeSymlink && mode&0o200 != 0
	if canLink && ns.Link(from, to) == nil {
		return ns.Remove(from)
	}
	// Without a hard link, an empty file holds the name for a moment.
	claim, err := ns.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	if err = claim.Close(); err == nil {
		err = ns.Rename(from, to)
	}
	if err != nil {
		return errors.Join(err, ns.Remove(to))
	}
	return nil
}
