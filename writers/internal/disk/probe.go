package disk

import (
	"errors"
	"io/fs"
	"strings"

	"golang.org/x/text/unicode/norm"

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

// Refuses tells convert.Run whether no file can have that name here. Some disks
// accept one and store another, such as without its final dot.
func (d *destination) Refuses(name string) bool {
	if checkName(name) != nil {
		return true
	}
	return d.probe(func(dir string) error {
		if err := d.root.WriteFile(dir+"/"+name, nil, 0o600); err != nil {
			return err
		}
		entries, err := fs.ReadDir(d.root.FS(), dir)
		if err == nil && (len(entries) != 1 || norm.NFC.String(entries[0].Name()) != norm.NFC.String(name)) {
			return ErrBadName
		}
		return err
	}) != nil
}

// A folding is what a disk ignores when it compares names.
type folding struct{ letterCase, form bool }

// Fold tells convert.Run which names this disk takes for one.
func (d *destination) Fold(name string) string {
	if d.folding == nil {
		d.folding = d.probeFolding()
	}
	if d.folding.form {
		name = norm.NFD.String(name)
	}
	if d.folding.letterCase {
		name = strings.ToLower(strings.ToUpper(name))
	}
	return name
}

func (d *destination) probeFolding() *folding {
	var f folding
	finds := func(name string) bool {
		_, err := d.root.Lstat(name)
		return err == nil
	}
	// If the probe fails, names that collide are still noticed when they are made.
	_ = d.probe(func(dir string) error {
		err := d.root.WriteFile(dir+"/a\u00e9", nil, 0o600)
		f = folding{letterCase: finds(dir + "/A\u00e9"), form: finds(dir + "/ae\u0301")}
		return err
	})
	return &f
}
