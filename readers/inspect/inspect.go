// Package inspect says what software an input holds, who signed it, and whether it is
// still as it was signed. It works offline and unpacks nothing.
//
// It cannot know whether Apple has revoked a certificate or a ticket, so [Valid] does not
// mean safe. No verdict depends on the date, except for Item.Expired.
package inspect

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/readers/internal/meta"
	"github.com/unapple/unapple/readers/internal/signature/code"
	"github.com/unapple/unapple/readers/internal/signature/trust"
)

// Options control an inspection. The zero value gives the command's defaults.
type Options struct {
	// Read says how to open the input. Its Raw and View are ignored.
	Read readers.Options
	// MaxSize and MaxEntries are as in convert.Options. They count what is in the packages
	// and images inside the input too.
	MaxSize, MaxEntries int64
	// Now is the time by which Item.Expired is judged. Zero means the present.
	Now time.Time

	anchors trust.Anchors // in place of Apple's, for tests
}

// File inspects a file or a folder. It fails only if it has nothing to report: a package
// or a bundle that is damaged is an [Invalid] item.
func File(ctx context.Context, name string, opts Options) (*Report, error) {
	info, err := os.Stat(name)
	if err != nil {
		return nil, err
	}
	open := func(o readers.Options) (*readers.Reader, error) { return readers.Open(name, o) }
	if info.IsDir() {
		opts.Read.Expand = opts.Read.Expand || isSparseBundle(filepath.Clean(name))
		return run(ctx, opts, input{open: open})
	}
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	return runOnFile(ctx, opts, file, open)
}

// FS is [File] for a file or a folder of fsys, as [readers.OpenFS] takes it.
func FS(ctx context.Context, fsys fs.FS, name string, opts Options) (*Report, error) {
	info, err := fs.Stat(fsys, name)
	if err != nil {
		return nil, err
	}
	open := func(o readers.Options) (*readers.Reader, error) { return readers.OpenFS(fsys, name, o) }
	if info.IsDir() {
		opts.Read.Expand = opts.Read.Expand || isSparseBundle(name)
		return run(ctx, opts, input{open: open})
	}
	file, err := fsys.Open(name)
	if err != nil {
		return nil, err
	}
	return runOnFile(ctx, opts, file, open)
}

// runOnFile closes the file.
func runOnFile(ctx context.Context, opts Options, file fs.File, open opener) (report *Report, err error) {
	defer func() { err = errors.Join(err, file.Close()) }()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	random, ok := file.(io.ReaderAt)
	if !ok || !meta.IsRegular(info.Mode()) {
		return Stream(ctx, file, opts)
	}
	return run(ctx, opts, input{io.NewSectionReader(random, 0, info.Size()), open})
}

// Stream is [File] for the rest of r. What needs random access is first copied to
// temporary storage.
func Stream(ctx context.Context, r io.Reader, opts Options) (report *Report, err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	// Reading on another goroutine lets a cancelled run leave a stalled pipe.
	stream := bufio.NewReader(parallel.ReadAhead(ctx, r))
	if head, _ := stream.Peek(code.MagicSize); !code.HasMagic(head) { // the reader meets the same error
		return run(ctx, opts, input{open: func(o readers.Options) (*readers.Reader, error) { return readers.NewReader(stream, o) }})
	}
	aside := spool.Spool{Host: spoolHost(opts)}
	defer func() { err = errors.Join(err, aside.Close()) }()
	file, err := aside.Add(stream)
	if err != nil {
		return nil, err
	}
	return run(ctx, opts, input{file, func(o readers.Options) (*readers.Reader, error) { return readers.NewReader(file, o) }})
}

// A spoolHost holds a spool to the options.
type spoolHost Options

func (h spoolHost) Storage() spool.Storage { return h.Read.Temp }

func (h spoolHost) CheckSetAside(size int64) error { return check(limit.TotalSize, size, h.MaxSize) }

// check is l.Check, with another bound unless that is 0.
func check(l limit.Limit, n, bound int64) error {
	if bound = cmp.Or(bound, l.Max()); n < 0 || n > bound {
		return &limit.Error{Limit: l, Value: uint64(n), Max: bound}
	}
	return nil
}
