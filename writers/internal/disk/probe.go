package disk

import (
	"errors"
	"io/fs"

	"github.com/unapple/unapple/writers/internal/output"
)

// What a disk allows depends on its file system, its mount and the user, so it is
// found out by trying.

// probe calls try with a new directory in the destination, and removes that again.
func (d *destination) probe(try func(dir string) error) error {
	dir := output.TempName()
	if err := d.root.Mkdir(dir, 0o777); err != nil {
		return err
	}
	err := try(dir)
	// Not RemoveAll, which some systems lack the calls for.
	entries, _ := fs.ReadDir(d.root.FS(), dir) // if one is missed, the last Remove says so
	for _, entry := range entries {
		_ = d.root.Remove(dir + "/" + entry.Name())
	}
	return errors.Join(err, d.root.Remove(dir))
}

// probeUmask looks at a new directory, since reading the umask means changing it for
// every goroutine of the program.
func (d *destination) probeUmask() error {
	return d.probe(func(dir string) error {
		info, err := d.root.Lstat(dir)
		if err == nil {
			d.allowed = info.Mode().Perm()
		}
		return err
	})
}

func (d *destination) makesSymlinks() bool {
	return d.probe(func(dir string) error {
		if err := d.root.Symlink("target", dir+"/link"); err != nil {
			return err
		}
		_, err := d.root.Readlink(dir + "/link")
		return err
	}) == nil
}
