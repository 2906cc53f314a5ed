package inspect

import (
	"cmp"
	"context"
	"errors"
	"io"
	"path"
	"sync"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/readers/internal/envelope/udif"
	"github.com/unapple/unapple/readers/internal/signature"
	"github.com/unapple/unapple/readers/internal/signature/flatpkg"
	"github.com/unapple/unapple/readers/internal/signature/ticket"
	"github.com/unapple/unapple/readers/internal/signature/trust"
	"github.com/unapple/unapple/readers/internal/volume"
)

type opener func(readers.Options) (*readers.Reader, error)

// An input is what is inspected. Its file is nil for a folder, and for most streams.
type input struct {
	file *io.SectionReader
	open opener
}

// An inspection is one run over an input and all that is nested in it.
type inspection struct {
	ctx    context.Context
	opts   Options
	report *Report

	image          *begunImage // nil unless the input is one
	entries, bytes int64       // so far, for the limits
}

// A place is where in the input something lies.
type place struct {
	archive string          // the path of the package or image around it, or "" at the top
	name    string          // its path within that
	doubts  *doubts         // about the entries beside it
	outer   *Item           // whose signature covers the place, or nil
	tickets []ticket.Ticket // of the items around it
	depth   int             // packages and images around it
}

// path returns the path from the top of the input.
func (p place) path() string { return path.Join(p.archive, p.name) }

// at returns the place of another name in the same tree.
func (p place) at(name string) place {
	p.name = name
	return p
}

func run(ctx context.Context, opts Options, in input) (*Report, error) {
	if opts.anchors == nil {
		opts.anchors = trust.Apple()
	}
	opts.Now = cmp.Or(opts.Now, time.Now())
	opts.Read.Raw, opts.Read.View = false, ""
	if opts.Read.Password != nil {
		opts.Read.Password = sync.OnceValues(opts.Read.Password)
	}
	n := &inspection{ctx: ctx, opts: opts, report: new(Report)}
	top := place{name: "."}
	var err error
	if in.file != nil {
		err = n.readFile(top, in.file, in.open)
	} else {
		err = n.read(top, in.open, opts.Read)
	}
	if err = cmp.Or(context.Cause(ctx), err); err != nil {
		return nil, err
	}
	return n.report, nil
}

// errNoContainer stops the reading of a file in the input that is no package or image after all.
var errNoContainer = errors.New("it is neither a package nor a disk image")

// read adds the items of a folder or an archive. If that is an item itself, content that
// cannot be read is no error.
func (n *inspection) read(at place, open opener, opts readers.Options) (err error) {
	if err := limit.Nesting.Check(int64(at.depth)); err != nil {
		return err
	}
	src, err := open(opts)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, src.Close()) }()

	// The signature is checked on the very bytes that the entries come from, so that no
	// file can be judged as one format and read as another. The layers have those bytes
	// from the first Next until the run fails, which is why a stage does it.
	var container *Item
	inside := at
	recognise := afterFirst(func() (err error) {
		if container, inside, err = n.addContainer(at, src.Layers()); container == nil && at.depth > 0 {
			return cmp.Or(err, errNoContainer)
		}
		return err
	})
	doubts := newDoubts(n)
	tree, report, err := convert.NewFS(n.ctx, src, convert.Options{
		Stages:  []convert.Stage{recognise, doubts.stage},
		MaxSize: n.opts.MaxSize, MaxEntries: n.opts.MaxEntries, Jobs: opts.Jobs, Temp: opts.Temp,
	})
	if err != nil {
		if container == nil || convert.IsFatal(err) {
			return err
		}
		n.addUnread(inside, err)
		return nil
	}
	defer func() { err = errors.Join(err, tree.Close()) }()

	n.addWarnings(at, report.Warnings)
	doubts.addLeftOut(report.LeftOut)
	if container != nil && container.Kind == Package {
		describePackage(container, tree)
	}
	inside.archive, inside.name, inside.doubts = at.path(), ".", doubts
	s := &search{inspection: n, tree: tree}
	if err := s.look(inside); err != nil {
		return err
	}
	for _, err := range doubts.unreported() {
		n.addUnread(inside, err)
	}
	return nil
}

// afterFirst returns a stage that calls then once its source has given an entry or an error.
func afterFirst(then func() error) convert.Stage {
	return func(src convert.Source) convert.Source {
		once := sync.OnceValue(then)
		return convert.SourceFunc(func() (*convert.Entry, error) {
			e, err := src.Next()
			if failure := once(); failure != nil && (err == nil || err == io.EOF || convert.IsFatal(failure)) {
				return nil, failure
			}
			return e, err
		})
	}
}

// addContainer adds the package or the image that has these layers, if they are of one.
func (n *inspection) addContainer(at place, layers []readers.Layer) (_ *Item, inside place, err error) {
	for i, l := range layers {
		switch {
		case l.Path != "":
		case l.Format == "xar" && l.Content != nil:
			return n.add(at, Package, flatpkg.Check(n.ctx, n.opts.anchors, n.opts.Read.Temp, l.Content))
		case l.Format == udif.Format.Name && l.Content != nil:
			// With an envelope around it, or other parts joined to it, it is not the input's own bytes.
			if isInput := n.image != nil && at.depth == 0 && i == 0 && l.Content.Size() == n.image.size; isInput {
				return n.add(at, Image, n.image.verdict())
			}
			return n.add(at, Image, n.checkImage(l.Content))
		case l.Format == volume.Format.Name:
			return n.add(at, Image, new(signature.Verdict))
		}
	}
	return nil, at, nil
}
