package disk

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"

	"github.com/unapple/unapple/writers/internal/output"
)

// A destination is the directory being filled. A new one is made under a
// temporary name, and an existing one is written in place.
type destination struct {
	name string
	root *os.Root
	// staging is the temporary directory. It is in the nearest of name's parents that
	// exists, so that a failure leaves none of the others behind.
	staging  string
	replaces bool // name is a file that Options.Force gives up
	extracts bool // name is only a wish; see placeExtraction
	// allowed is the permission bits that the umask lets through.
	allowed fs.FileMode
	folding *folding // once it has been probed

	abandoned atomic.Bool
}

func openDestination(name string, opts Options) (*destination, error) {
	d := &destination{name: filepath.Clean(name), extracts: opts.Extract}
	if err := d.open(name, opts.Force); err != nil {
		return nil, errors.Join(output.Renamed(err, "create", name), d.discard())
	}
	if err := d.probeUmask(); err != nil {
		return nil, errors.Join(output.Renamed(err, "write", name), d.discard())
	}
	return d, nil
}

func (d *destination) open(name string, force bool) error {
	if d.extracts {
		return d.stage()
	}
	if info, err := os.Stat(name); err == nil && info.IsDir() {
		d.root, err = os.OpenRoot(name)
		return err
	}
	switch _, err := os.Lstat(d.name); {
	case err == nil && !force:
		return output.ErrExists(d.name)
	case err == nil:
		d.replaces = true
	case !errors.Is(err, fs.ErrNotExist):
		return err
	}
	return d.stage()
}

func (d *destination) stage() (err error) {
	parent := filepath.Dir(d.name)
	for !exists(parent) && filepath.Dir(parent) != parent {
		parent = filepath.Dir(parent)
	}
	staging := filepath.Join(parent, output.TempName())
	if err := os.Mkdir(staging, 0o777); err != nil {
		return err
	}
	d.staging = staging
	d.root, err = os.OpenRoot(staging)
	return err
}

// Path says where the content is, once it has been committed.
func (d *destination) Path() string { return d.name }

// shown returns the name that an entry has for the user.
func (d *destination) shown(name string) string {
	return filepath.Join(d.name, filepath.FromSlash(name))
}

func (d *destination) commit() error {
	if err := d.root.Close(); err != nil || d.staging == "" {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(d.name), 0o777); err != nil {
		return err
	}
	return output.Renamed(d.rename(), "create", d.name)
}

func (d *destination) rename() error {
	if d.extracts {
		place, err := placeExtraction(d.staging, d.name)
		d.name = cmp.Or(place, d.name)
		return err
	}
	if d.replaces {
		if err := os.Remove(d.name); err != nil {
			return err
		}
	}
	return os.Rename(d.staging, d.name)
}

func (d *destination) discard() error {
	if d.root != nil {
		_ = d.root.Close() // commit may have closed it
	}
	if d.staging == "" || os.RemoveAll(d.staging) == nil {
		return nil
	}
	// Some directories have been given their read-only modes already.
	_ = filepath.WalkDir(d.staging, func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() {
			_ = os.Chmod(name, 0o700) // if this fails, so does the removal
		}
		return nil
	})
	return os.RemoveAll(d.staging)
}
