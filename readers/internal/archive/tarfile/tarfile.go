// Package tarfile reads tar. archive/tar parses each entry's headers, and this
// package deals with what lies between entries: trailers, further archives, and
// the headers that archive/tar does not act on.
package tarfile

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"log/slog"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

// Format is tar.
var Format = format.Format{Name: "tar", Match: match, Open: open}

// The type flags that archive/tar does not name.
const (
	typeSolarisACL       = 'A' // for the next entry
	typeGNUDumpDir       = 'D'
	typeSolarisAttribute = 'E' // for the last entry
	typeGNUContinued     = 'M'
	typeGNURenames       = 'N'
	typeGNULabel         = 'V'
	typeSolarisExtended  = 'X' // pax's 'x' before it was a standard
)

type reader struct {
	env    *format.Env
	in     *format.Input
	layer  *format.Layer
	replay *replay
	namer  format.Namer

	tape *tape  // of the current entry; nil before the first
	path string // of the current entry

	global     globalRecords
	showGlobal bool // none is in the layer yet
	hasACL     bool // the next entry
	// lookalikes has the sizes of the files that start as a header or a trailer does.
	lookalikes map[int64]bool
}

func open(env *format.Env, in *format.Input, layer *format.Layer) (convert.Source, error) {
	r := &reader{env: env, in: in, layer: layer, showGlobal: true, lookalikes: map[int64]bool{}}
	if in.Replay != nil && in.Section() == nil {
		r.replay = &replay{from: in, spool: spool.Spool{Host: env}}
		env.Own(r.replay)
	}
	return r, nil
}

func (r *reader) Next() (*convert.Entry, error) {
	for {
		h, err := r.nextHeader()
		if err != nil {
			return nil, err
		}
		switch h.Typeflag {
		case tar.TypeXGlobalHeader:
			if err := r.takeGlobal(h.PAXRecords); err != nil {
				return nil, err
			}
		case typeGNULabel:
			r.layer.Add(slog.String("label", h.Name))
		case typeGNURenames:
			r.env.Job.Warn("the tar has an obsolete list of files to rename, which is not applied")
		case typeSolarisACL:
			r.hasACL = true
		case typeSolarisAttribute:
			r.env.Job.Warn("Solaris's attribute files are not kept")
		default:
			return r.entry(h)
		}
	}
}

func (r *reader) takeGlobal(records map[string]string) error {
	if records == nil { // which is all that archive/tar says of it
		r.env.Job.Warn("a global pax header is malformed, and is not applied")
		return nil
	}
	if r.showGlobal {
		r.layer.Add(slog.GroupAttrs("global", describeRecords(records)...))
		r.showGlobal = false
	}
	if err := r.global.update(records); err != nil {
		return fmt.Errorf("a global pax header: %w", err)
	}
	return nil
}

// nextHeader returns io.EOF after the last archive.
func (r *reader) nextHeader() (*tar.Header, error) {
	first := r.tape == nil
	if !first {
		// Padding that is cut short gives io.EOF, and findHeader meets that again.
		if err := r.tape.finish(); err != nil && err != io.EOF {
			return nil, &convert.EntryError{Path: r.path, Err: byteio.Cut(err)}
		}
	}
	if err := r.findHeader(); err != nil {
		return nil, err
	}
	r.tape = newTape(r.in)
	h, err := r.tape.entry.Next()
	if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
		return nil, r.explain(err)
	}
	if first {
		r.layer.Add(slog.String("dialect", h.Format.String()))
	}
	r.path = h.Name
	return h, nil
}

// findHeader passes a trailer, if one is next and another archive follows it.
func (r *reader) findHeader() error {
	next, err := r.in.Peek(block)
	switch {
	case len(next) == 0 && err == io.EOF:
		r.env.Job.Warn("the tar has no trailer, so it may be cut short between two entries")
		return io.EOF
	case err != nil:
		return r.explain(err)
	case !byteio.IsZero(next):
		return nil
	}

	start := r.in.Offset()
	next, err = format.SkipPadding(r.in)
	if err != nil {
		return err
	}
	whole := r.in.Offset()-start >= 2*block
	switch {
	case startsTar(next):
		if !whole {
			r.env.Job.Warn("the tar has a lone block of zeros between two entries, where one may be missing")
		}
		r.global = globalRecords{}
		return nil
	case whole || len(next) == 0:
		return io.EOF
	}
	return r.explain(tar.ErrHeader)
}

func (r *reader) explain(err error) error {
	switch {
	case errors.Is(err, tar.ErrFieldTooLong):
		err = format.Unsupported("an extended header is over 1 MiB")
	case errors.Is(err, tar.ErrHeader):
		err = errors.New("it is not a valid header")
	}
	if r.path == "" {
		return fmt.Errorf("the first tar header: %w", byteio.Cut(err))
	}
	return fmt.Errorf("the tar header after %q: %w", r.path, byteio.Cut(err))
}
