package writers

import (
	"cmp"
	"errors"
	"fmt"
	"hash/maphash"
	"io/fs"
	"os"
	"sync"

	"github.com/unapple/unapple/convert"
)

// A dirSink writes to disk, always through an os.Root.
//
// Directories are made as they arrive, and each is checked to be a real one, so
// nothing is ever written through a link. Files are made on all cores.
type dirSink struct {
	batcher
	*destination
	force, preserve bool

	cursor   cursor // for the goroutine that calls Write
	dirs     []*pendingDir
	dirIndex map[string]*pendingDir
	sidecars sidecars

	seed    maphash.Seed
	written map[uint64]bool   // by hash of path
	folded  map[uint64]string // the first path written, by hash of its folded form
	refused sync.Map          // the paths that were left out
}

func createDirectory(name string, opts Options) (convert.Sink, error) {
	dest, err := openDestination(name, opts.Force)
	if err != nil {
		return nil, err
	}
	d := &dirSink{
		destination: dest, force: opts.Force, preserve: opts.Preserve, cursor: cursor{top: dest.root},
		dirIndex: map[string]*pendingDir{}, seed: maphash.MakeSeed(), written: map[uint64]bool{}, folded: map[uint64]string{},
	}
	d.jobs, d.process = opts.Jobs, d.writeBatch
	d.join(new(convert.Job))
	return d, nil
}

// OnDisk tells convert.Run what kind of sink this is.
func (*dirSink) OnDisk() bool { return true }

func (d *dirSink) Join(job *convert.Job) {
	d.join(job)
	if info, err := os.Stat(cmp.Or(d.staging, d.name)); err == nil {
		job.MarkOutput(info)
	}
}

// A refusal is a reason to leave one entry out and go on.
type refusal struct{ error }

func (r refusal) Unwrap() error { return r.error }

// ErrBadName is in the error for an entry that is left out because the disk
// forbids its name, or takes it for another's.
var ErrBadName = errors.New("the disk cannot hold this name")

func refuseName(why error) error { return refusal{fmt.Errorf("%w: %w", ErrBadName, why)} }

// settle decides what an error in making e means for the run.
func (d *dirSink) settle(e *convert.Entry, err error) error {
	if _, named := errors.AsType[*convert.EntryError](err); named || err == nil {
		return err
	}
	if cause, ok := errors.AsType[*fs.PathError](renamed(err, "", "")); ok && blamesName(cause.Err, e.Path) {
		err = refuseName(cause.Err)
	}
	if _, ok := errors.AsType[refusal](err); ok {
		d.refused.Store(e.Path, true)
		d.job.LeaveOut(e.Path, err)
		return nil
	}
	return renamed(err, "write", d.shown(e.Path))
}

func (d *dirSink) isRefused(name string) bool {
	_, ok := d.refused.Load(name)
	return ok
}

func (d *dirSink) Write(e *convert.Entry) error {
	if e.Type == convert.TypeXattrs {
		return d.add(e)
	}
	if err := d.admit(e); err != nil {
		return d.settle(e, err)
	}
	switch {
	case e.Type == convert.TypeDir:
		return d.settle(e, d.makeDir(e))
	case !isLarge(e):
		return d.add(e)
	case e.Independent() == nil:
		return d.settle(e, d.make(&d.cursor, item{Entry: e}))
	}
	return d.start(copyBuffer, func(turn func() error) error {
		return d.writeBatch(&batch{items: []item{{Entry: e}}}, turn)
	})
}

// writeBatch leaves for its turn what refers to a file that another task may be making.
func (d *dirSink) writeBatch(b *batch, turn func() error) (err error) {
	c := &cursor{top: d.root}
	defer func() { err = cmp.Or(err, c.close()) }()
	var later []item
	for _, it := range b.items {
		if it.Type == convert.TypeHardLink || it.Type == convert.TypeXattrs {
			later = append(later, it)
		} else if err := d.settle(it.Entry, d.make(c, it)); err != nil {
			return err
		}
	}
	for _, it := range later {
		if err := turn(); err != nil {
			return err
		}
		if err := d.settle(it.Entry, d.make(c, it)); err != nil {
			return err
		}
	}
	return nil
}

func (d *dirSink) Close() error {
	for _, step := range []func() error{d.wait, d.writeSidecars, d.finishDirs, d.wait, d.release, d.commit} {
		if err := step(); err != nil {
			return errors.Join(err, d.Abort())
		}
	}
	return nil
}

// Abort removes a new directory. In an existing one it finishes the files that
// had arrived whole.
func (d *dirSink) Abort() error {
	if d.staging != "" {
		d.current = nil
		d.abandoned.Store(true)
	}
	_ = d.wait() // it can only repeat the error that caused the abort
	return errors.Join(d.release(), d.discard())
}

func (d *dirSink) release() error { return errors.Join(d.cursor.close(), d.sidecars.values.Close()) }

func (d *dirSink) writeSidecars() error {
	return d.sidecars.each(func(owner *convert.Entry) error {
		name := sidecarName(owner.Path)
		if _, taken := d.folded[maphash.String(d.seed, foldName(name))]; taken {
			d.job.Lose(owner.Path, lossSidecarName)
			return nil
		}
		if info, err := d.root.Lstat(owner.Path); err == nil {
			owner.ModTime = info.ModTime()
		}
		sidecar := newSidecar(d.job, name, owner, owner.Xattrs)
		sidecar.UID, sidecar.GID = int64(os.Geteuid()), int64(os.Getegid())
		return d.settle(sidecar, d.make(&d.cursor, item{Entry: sidecar}))
	})
}
