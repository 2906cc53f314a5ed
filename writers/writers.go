// Package writers stores a stream of entries as a tar, a zip, a XAR or a directory. It also
// writes the raw disk of a disk image, and a document as JSON.
//
// Give the sinks to [convert.Run], which checks the paths that they rely on, and
// closes or aborts them. Their bytes depend only on the entries and the options,
// never on the number of cores.
package writers

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/writers/internal/disk"
	"github.com/unapple/unapple/writers/internal/output"
)

// These are in the error for an entry that is left out of a directory.
var (
	// ErrBadName means that the disk forbids its name, or takes it for another's.
	ErrBadName = disk.ErrBadName
	// ErrNeedsPreserve means that it is a FIFO or a device, which Options.Preserve would make.
	ErrNeedsPreserve = disk.ErrNeedsPreserve
	// ErrNeedsCopyLinks means that it is a symlink, which the disk or the user cannot make
	// and Options.CopyLinks might copy.
	ErrNeedsCopyLinks = disk.ErrNeedsCopyLinks
)

// NoCompression is the Level that stores content as it is, where the format can,
// and is otherwise the fastest.
const NoCompression = -1

// Options control how an output is written. The zero value gives the command's defaults.
type Options struct {
	// Format overrides the output's name. For [NewWriter] the default is Tar.
	Format Format
	// Force replaces existing files. Without it, one in the way is fs.ErrExist.
	Force bool
	// Preserve gives a directory exact modes, owners, FIFOs and devices.
	Preserve bool
	// CopyLinks makes, in a directory, a copy in place of each symlink that leads to
	// something in the output. One that dangles, loops or leads outside stays a link.
	// CopyLinksIfNeeded does so only where the disk or the user cannot make symlinks.
	CopyLinks, CopyLinksIfNeeded bool
	// Level is from 1, the fastest, to 9, the smallest, or to 22 for TarZstd. At
	// zero, the default, a zip copies deflate data that the input already has.
	Level int
	// Jobs is how many cores to use. Zero means all.
	Jobs int
}

// Validate returns the error that creating a sink would return for o itself.
func (o Options) Validate() error {
	r := o.Format.row()
	if r.format != o.Format {
		return fmt.Errorf("%w %q", ErrUnknownFormat, o.Format)
	}
	highest := cmp.Or(r.maxLevel, 9)
	if o.Level < NoCompression || o.Level > highest {
		return fmt.Errorf("the level %d is not between 0 and %d", o.Level, highest)
	}
	return nil
}

func (o Options) forDisk() disk.Options {
	return disk.Options{Force: o.Force, Preserve: o.Preserve, CopyLinks: o.CopyLinks, CopyLinksIfNeeded: o.CopyLinksIfNeeded, Jobs: o.Jobs}
}

// Create returns a sink for a file or a directory.
//
// The output is written beside name and renamed when the sink is closed, so a
// failure leaves what was there. In a directory that already exists, that holds
// for each file. A FIFO or a device is written to directly.
func Create(name string, opts Options) (convert.Sink, error) {
	var err error
	if opts.Format == "" {
		if opts.Format, err = FormatOf(name); err != nil {
			return nil, err
		}
	}
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	if opts.Format == Dir {
		return disk.Create(name, opts.forDisk())
	}
	out, err := output.Create(name, opts.Force)
	if err != nil {
		return nil, err
	}
	return newSink(out, opts)
}

// NewWriter returns a sink that writes any format but Dir to w, and does not close w.
func NewWriter(w io.Writer, opts Options) (convert.Sink, error) {
	opts.Format = cmp.Or(opts.Format, Tar)
	if opts.Format == Dir {
		return nil, errors.New("a directory cannot be written to a stream")
	}
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	return newSink(output.NewStream(w), opts)
}

func newSink(out *output.File, opts Options) (convert.Sink, error) {
	sink, err := opts.Format.row().newSink(out, output.Options{Level: opts.Level, Jobs: opts.Jobs, Form: opts.Format.Form()})
	if err != nil {
		return nil, errors.Join(err, out.Discard())
	}
	return sink, nil
}
