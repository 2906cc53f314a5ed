// Package cpio reads the odc, newc and binary dialects of cpio; installer packages
// and xips use odc. Each entry is a header of numbers, a name and the data. One
// named TRAILER!!! ends the archive, and another archive may follow.
package cpio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"path"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/meta"
)

// Format is cpio.
var Format = format.Format{Name: "cpio", Match: match, Open: open}

func match(head []byte) bool {
	h, err := parseFixed(head)
	if err != nil {
		return false
	}
	if h.order == nil {
		return true
	}
	// Two bytes of magic are too few, so the name and the type must be sound too.
	name, _, ended := bytes.Cut(head[h.size:], []byte{0})
	if !ended || len(name) == 0 || int64(len(name))+1 != h.fields[fieldNameSize] {
		return false
	}
	const socket = 0o140000
	return h.kind() != convert.TypeOther || h.fields[fieldMode]&0o170000 == socket
}

const (
	trailer = "TRAILER!!!"
	// pieceSize is that of the consecutive entries of one name into which pkgbuild
	// cuts a file that is too large for a header.
	pieceSize = 1 << 30
)

type reader struct {
	job   *convert.Job
	in    *format.Input
	layer *format.Layer
	// segmented is set in the payload that is meant for cut files, where pieces of
	// any size are joined.
	segmented bool

	current *content
	ahead   *header // read in search of a further piece
	links   links
	namer   format.Namer
	ready   []*convert.Entry
	ended   bool // a trailer was the last header
}

func open(env *format.Env, in *format.Input, layer *format.Layer) (convert.Source, error) {
	r := &reader{job: env.Job, in: in, layer: layer}
	r.segmented = path.Base(in.Path) == "LargeSegmentedPayload" || in.Name == "LargeSegmentedPayload"
	var err error
	if r.ahead, err = r.readHeader(); err != nil {
		return nil, err
	}
	layer.Add(slog.String("dialect", r.ahead.dialect.name))
	return r, nil
}

func (r *reader) readHeader() (*header, error) {
	offset := r.in.Offset()
	h, err := readHeader(r.in)
	switch {
	case err == nil:
		if h.summed {
			r.layer.Verifies("byte sum of each file")
		}
		return h, nil
	case r.current != nil:
		return nil, fmt.Errorf("the cpio header after %q, at offset %d: %w", r.current.name, offset, err)
	}
	return nil, fmt.Errorf("the first cpio header: %w", err)
}

func (r *reader) Next() (*convert.Entry, error) {
	for {
		if r.current != nil && !r.ended {
			if err := r.current.finish(); err != nil {
				return nil, &convert.EntryError{Path: r.current.name, Err: err}
			}
		}
		if len(r.ready) > 0 {
			e := r.ready[0]
			r.ready = r.ready[1:]
			return e, nil
		}
		if r.ended {
			if err := r.findJoined(); err != nil {
				return nil, err
			}
		}
		if e, err := r.startEntry(); e != nil || err != nil {
			return e, err
		}
	}
}

// findJoined moves from a trailer to the next archive, or returns io.EOF.
func (r *reader) findJoined() error {
	head, err := format.SkipPadding(r.in)
	if err != nil {
		return err
	}
	if !match(head) {
		return io.EOF
	}
	r.ended = false
	r.links = links{} // each archive numbers its own inodes
	return nil
}

// startEntry reads a header. It returns no entry for one that yields nothing yet.
func (r *reader) startEntry() (e *convert.Entry, err error) {
	h := r.ahead
	r.ahead = nil
	if h == nil {
		if h, err = r.readHeader(); err != nil {
			return nil, err
		}
	}
	if h.name == trailer {
		r.ended = true
		r.ready = r.links.unresolved()
		return nil, nil
	}
	e = h.entry()
	size := h.fields[fieldSize]
	c := &content{r: r, header: h, data: format.Span{In: r.in, N: size}}
	r.current = c
	switch e.Type {
	case convert.TypeSymlink:
		e.Link, err = meta.ReadTarget(c, size)
	case convert.TypeFile:
		if e.Path == "" {
			e.Path = r.namer.Next(r.in)
		}
		e.Size, e.Body, e.XattrsFollow = size, c, true
		c.joins = r.segmented || size == pieceSize
		if c.joins {
			e.Size = convert.UnknownSize
		}
		if h.fields[fieldLinks] > 1 {
			e, err = r.link(e, c)
		} else if content := r.in.InPlace(size); content != nil && r.job.Access() != convert.Streams && !c.joins && !h.summed {
			e.Body, e.XattrsFollow = convert.Section(content), false
		}
	}
	if err != nil {
		return nil, &convert.EntryError{Path: h.name, Err: err}
	}
	return e, nil
}

// content is the data of an entry, through all its pieces.
type content struct {
	r *reader
	*header
	data  format.Span
	joins bool
	sum   uint32
	// tee, if not nil, sees all the data, even if the entry's reader does not.
	tee io.Writer
	err error
}

func (c *content) Read(p []byte) (n int, err error) {
	for c.data.N == 0 && c.err == nil {
		c.err = c.endPiece()
	}
	if c.err != nil {
		return 0, c.err
	}
	n, c.err = c.data.Read(p)
	if c.summed {
		for _, b := range p[:n] {
			c.sum += uint32(b)
		}
	}
	if c.tee != nil {
		_, _ = c.tee.Write(p[:n]) // it is a hash
	}
	return n, c.err
}

var errSum = fmt.Errorf("byte sum: %w", convert.ErrChecksum)

// endPiece returns nil if another piece follows, and io.EOF if none does.
func (c *content) endPiece() error {
	size := c.fields[fieldSize]
	if err := c.r.in.Skip(c.padded(size) - size); err != nil {
		return err
	}
	if c.summed && c.kind() == convert.TypeFile && int64(c.sum) != c.fields[fieldCheck] {
		return errSum
	}
	if !c.joins {
		return io.EOF
	}
	next, err := c.r.readHeader()
	if err != nil {
		return err
	}
	if next.name != c.name || next.kind() != convert.TypeFile {
		c.r.ahead = next
		return io.EOF
	}
	c.header = next
	c.sum = 0
	c.data.N = next.fields[fieldSize]
	return nil
}

// finish passes the data that was not read.
func (c *content) finish() error {
	if c.tee != nil && c.err == nil {
		_, _ = io.Copy(io.Discard, c) // the error stays in c.err
	}
	for c.err == nil {
		c.summed = false
		if c.err = c.data.Finish(); c.err == nil {
			c.err = c.endPiece()
		}
	}
	if c.err == io.EOF || errors.Is(c.err, errSum) {
		return nil
	}
	return c.err
}
