// Package disk writes entries to a directory.
package disk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"io/fs"
	"os"
	"runtime"
	"sync"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/writers/internal/batch"
	"github.com/unapple/unapple/writers/internal/output"
	"github.com/unapple/unapple/writers/internal/sidecar"
)

// A sink writes to disk, always through an os.Root.
//
// Directories are made as they arrive, and each is checked to be a real one, so
// nothing is ever written through a link. Files are made on all cores.
type sink struct {
	batch.Batcher
	*destination
	force, preserve bool
	copies          bool // in place of symlinks; see linkSink

	cursor   cursor // for the goroutine that calls Write
	dirs     []*pendingDir
	dirIndex map[string]*pendingDir
	sidecars sidecar.Store
	signed   signedBundles

	seed    maphash.Seed
	written map[uint64]bool   // by hash of path
	folded  map[uint64]string // the first path written, by hash of its folded form
	old     sync.Map          // the directories that were there before
	refused sync.Map          // the paths that were left out
}

// Options are those of package writers that concern a directory.
type Options struct {
	Force, Preserve              bool
	CopyLinks, CopyLinksIfNeeded bool
	Jobs                         int
	// Extract asks for what writers.Extract describes.
	Extract bool
}

// A Sink can say where its content went.
type Sink interface {
	convert.Sink
	Path() string
}

// Create returns a sink for the named directory.
func Create(name string, opts Options) (Sink, error) {
	dest, err := openDestination(name, opts)
	if err != nil {
		return nil, err
	}
	d := &sink{
		destination: dest, force: opts.Force, preserve: opts.Preserve, cursor: cursor{top: dest.root}, signed: signedBundles{},
		dirIndex: map[string]*pendingDir{}, seed: maphash.MakeSeed(), written: map[uint64]bool{}, folded: map[uint64]string{},
	}
	d.Jobs, d.Process = opts.Jobs, d.writeBatch
	d.Batcher.Join(new(convert.Job))
	d.copies = opts.CopyLinks || opts.CopyLinksIfNeeded && !d.makesSymlinks()
	if d.copies || linksLast(runtime.GOOS) {
		return &linkSink{sink: d, tree: newLinkTree()}, nil
	}
	return d, nil
}

var _ interface {
	convert.Joiner
	convert.DiskSink
	convert.NamingSink
} = (*sink)(nil)

// OnDisk implements convert.DiskSink.
func (*sink) OnDisk() bool { return true }

func (d *sink) Join(job *convert.Job) {
	d.Batcher.Join(job)
	d.sidecars.Join(job)
	if info, err := os.Stat(cmp.Or(d.staging, d.name)); err == nil {
		job.MarkOutput(info)
	}
}

// A refusal is a reason to leave one entry out and go on.
type refusal struct{ error }

func (r refusal) Unwrap() error { return r.error }

// These are the reasons that a caller can do something about. Package writers describes them.
var (
	ErrBadName        = errors.New("the disk cannot hold this name")
	ErrNeedsPreserve  = errors.New("a FIFO or a device is not made on disk by default")
	ErrNeedsCopyLinks = errors.New("this disk or user cannot make a symlink")
)

func refuseName(why error) error { return refusal{fmt.Errorf("%w: %w", ErrBadName, why)} }

// settle decides what an error in making e means for the run.
func (d *sink) settle(e *convert.Entry, err error) error {
	if _, named := errors.AsType[*convert.EntryError](err); named || err == nil {
		return err
	}
	if cause, ok := errors.AsType[*fs.PathError](output.Renamed(err, "", "")); ok && blamesName(cause.Err, e.Path) {
		err = refuseName(cause.Err)
	}
	if _, ok := errors.AsType[refusal](err); ok {
		d.refused.Store(e.Path, true)
		d.Job.LeaveOut(e.Path, err)
		return nil
	}
	return output.Renamed(err, "write", d.shown(e.Path))
}

func (d *sink) isRefused(name string) bool {
	_, ok := d.refused.Load(name)
	return ok
}

// isOld reports whether a directory may hold what this run has not written.
func (d *sink) isOld(dir string) bool {
	if d.staging != "" {
		return false
	}
	_, ok := d.old.Load(dir)
	return ok || dir == "."
}

func (d *sink) Write(e *convert.Entry) error {
	if e.Type == convert.TypeXattrs {
		return d.Add(e)
	}
	if err := d.admit(e); err != nil {
		return d.settle(e, err)
	}
	switch {
	case e.Type == convert.TypeDir:
		return d.settle(e, d.makeDir(e))
	case !batch.IsLarge(e):
		return d.Add(e)
	case e.Independent() == nil:
		return d.settle(e, d.make(&d.cursor, batch.Item{Entry: e}))
	}
	return d.Start(batch.CopyBuffer, func(turn func() error) error {
		return d.writeBatch(&batch.Batch{Items: []batch.Item{{Entry: e}}}, turn)
	})
}

// writeBatch leaves for its turn what refers to a file that another task may be making.
func (d *sink) writeBatch(b *batch.Batch, turn func() error) (err error) {
	c := &cursor{top: d.root}
	defer func() { err = errors.Join(err, c.close()) }()
	var later []batch.Item
	for _, it := range b.Items {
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

func (d *sink) Close() error {
	if err := d.complete(); err != nil {
		return errors.Join(err, d.Abort())
	}
	return nil
}

func (d *sink) complete() error {
	if err := d.Wait(); err != nil {
		return err
	}
	// Only now is it known which names are free for sidecars.
	if err := d.writeSidecars(); err != nil {
		return err
	}
	// Anything that is made after this would change the time of its directory.
	if err := d.finishDirs(); err != nil {
		return err
	}
	// A run that was cancelled meanwhile must not commit.
	if err := context.Cause(d.Job.Context()); err != nil {
		return err
	}
	if err := d.release(); err != nil {
		return err
	}
	return d.commit()
}

// Abort removes a new directory. In an existing one it finishes the files that
// had arrived whole.
func (d *sink) Abort() error {
	if d.staging != "" {
		d.Drop()
		d.abandoned.Store(true)
	}
	_ = d.Wait() // it can only repeat the error that caused the abort
	return errors.Join(d.release(), d.discard())
}

func (d *sink) release() error { return errors.Join(d.cursor.close(), d.sidecars.Close()) }

func (d *sink) writeSidecars() error {
	return d.sidecars.Each(func(owner *convert.Entry) error {
		name := sidecar.Name(owner.Path)
		if _, taken := d.folded[maphash.String(d.seed, foldName(name))]; taken {
			d.Job.Lose(owner.Path, sidecar.LossName)
			return nil
		}
		if hasSignature(owner.Xattrs) || d.signed.hold(name) {
			d.Job.Lose(owner.Path, lossSealBySidecar)
		}
		if info, err := d.root.Lstat(owner.Path); err == nil {
			owner.ModTime = info.ModTime()
		}
		file := sidecar.New(d.Job, name, owner, owner.Xattrs)
		file.UID = int64(os.Geteuid())
		file.GID = int64(os.Getegid())
		return d.settle(file, d.make(&d.cursor, batch.Item{Entry: file}))
	})
}
