// Package aar reads the entry stream of an Apple Archive.
//
// Entries follow each other with no global header, index or end mark:
//
//	"AA01" or "YAA1", u16 size of the header
//	fields (see field)
//	blobs, in the order of their fields: DAT is the content, XAT the attributes
package aar

import (
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"log/slog"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/meta"
)

// Format is the entry stream, without any envelope.
var Format = format.Format{Name: "aar", Match: byteio.Magic("AA01", "YAA1"), Open: open}

type reader struct {
	env   *format.Env
	in    *format.Input
	layer *format.Layer
	// legacy is set for the old magic, YAA1. Such an archive can have entries of type H,
	// which are hard links to any file by name.
	legacy bool

	path  string      // of the current entry
	blobs header      // its fields whose blobs are still to come
	data  format.Span // its content

	namer    format.Namer
	ready    []*convert.Entry
	clusters clusters
	update   update
	ended    bool
}

func open(env *format.Env, in *format.Input, layer *format.Layer) (convert.Source, error) {
	magic, err := in.Peek(4)
	if err != nil {
		return nil, err
	}
	layer.Format = "Apple Archive"
	layer.Add(slog.String("magic", string(magic)))
	r := &reader{env: env, in: in, layer: layer, legacy: string(magic) == "YAA1", data: format.Span{In: in}}
	r.clusters = clusters{byID: map[clusterID]*cluster{}, files: map[uint64]bool{}}
	return r, nil
}

var seed = maphash.MakeSeed()

func hashPath(path string) uint64 { return maphash.String(seed, path) }

func (r *reader) Next() (*convert.Entry, error) {
	for {
		if r.update.nested != nil {
			if e, err := r.nextNested(); e != nil || err != nil {
				return e, err
			}
			continue
		}
		late, err := r.finishEntry()
		switch {
		case err != nil:
			return nil, r.inEntry(err)
		case late != nil:
			return late, nil
		case len(r.ready) > 0:
			e := r.ready[0]
			r.ready = r.ready[1:]
			return e, nil
		case r.ended:
			return nil, io.EOF
		}
		if e, err := r.startEntry(); e != nil || err != nil {
			return e, err
		}
	}
}

func (r *reader) inEntry(err error) error {
	if r.path == "" {
		return err
	}
	return &convert.EntryError{Path: r.path, Err: err}
}

// finishEntry skips what is left of the current entry, and returns the
// attributes that came after its content.
func (r *reader) finishEntry() (*convert.Entry, error) {
	if err := r.data.Finish(); err != nil || len(r.blobs) == 0 {
		return nil, err
	}
	late := &convert.Entry{Path: r.path, Type: convert.TypeXattrs}
	if _, err := r.readBlobs(late, false); err != nil {
		return nil, err
	}
	if !meta.HasXattrs(late) && late.Err == nil {
		return nil, nil
	}
	return late, nil
}

// readBlobs gives e its attributes and skips the other blobs. If atData is set it
// stops before the content, and reports that it has.
func (r *reader) readBlobs(e *convert.Entry, atData bool) (bool, error) {
	for len(r.blobs) > 0 {
		f := r.blobs[0]
		r.blobs = r.blobs[1:]
		if f.class != blobClass {
			continue
		}
		var err error
		switch size := int64(f.number()); {
		case f.key == "DAT" && atData:
			r.data.N = size
			return true, nil
		case f.key == "XAT":
			err = r.readXattrs(e, size)
		default:
			err = r.in.Skip(size)
		}
		if err != nil {
			return false, err
		}
	}
	return false, nil
}

func (r *reader) readXattrs(e *convert.Entry, size int64) error {
	if err := limit.AttributeSize.Check(e.XattrSize() + size); err != nil {
		return err
	}
	blob, err := byteio.ReadN(r.in, size)
	if err != nil {
		return err
	}
	attrs, err := parseXattrs(blob)
	if _, overLimit := errors.AsType[*limit.Error](err); overLimit {
		e.Err = errors.Join(e.Err, err)
		return nil
	}
	if err != nil {
		e.Unreadable = append(e.Unreadable, convert.UnreadableXattr{Err: err})
	}
	meta.AddXattrs(e, attrs)
	return nil
}

// startEntry reads a header. It returns no entry if the header is a step of an
// update, or a file whose content comes later.
func (r *reader) startEntry() (*convert.Entry, error) {
	if _, err := r.in.Peek(1); err == io.EOF {
		r.ended = true
		r.ready = r.clusters.unresolved(r.env.Job)
		return nil, nil
	}
	offset := r.in.Offset()
	h, err := readHeader(r.in)
	if err != nil {
		if r.path != "" {
			return nil, fmt.Errorf("the header after entry %q, at offset %d: %w", r.path, offset, err)
		}
		return nil, fmt.Errorf("the header at offset %d: %w", offset, err)
	}
	e := h.entry()
	if e.Type == convert.TypeFile && e.Path == "" {
		e.Path = r.namer.Next(r.in)
	}
	r.path, r.blobs = e.Path, h
	if letter, _ := h.number("TYP"); letter == 'M' {
		return nil, r.startMetadata(h)
	}
	hasData, err := r.readBlobs(e, e.Type == convert.TypeFile)
	switch {
	case err != nil:
	case e.Err != nil:
		return e, nil
	case e.Type == convert.TypeHardLink:
		e.Xattrs = nil
		if !r.clusters.files[hashPath(e.Link)] {
			e, err = nil, r.clusters.postpone(waiter{entry: e}) // its file may come later
		}
	case e.Type == convert.TypeFile:
		e, err = r.file(e, h, hasData)
	}
	if err != nil {
		return nil, r.inEntry(err)
	}
	return e, nil
}
