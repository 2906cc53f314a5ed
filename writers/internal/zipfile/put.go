package zipfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"unicode/utf8"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/writers/internal/batch"
)

var errSpecial = errors.New("a zip cannot hold a FIFO or a device; a tar can")

// put writes an entry whose data is ready.
func (z *sink) put(e *convert.Entry, r record, data io.Reader) (err error) {
	old := z.index.find(e.Path)
	switch e.Type {
	case convert.TypeFile, convert.TypeSymlink:
	case convert.TypeDir:
		if old != nil && old.is(unixDir) && z.index.path(old) == e.Path {
			z.describe(e, old)
			return z.sidecars.Add(e.Path, e.Xattrs)
		}
	case convert.TypeHardLink:
		if r, data, err = z.copyOf(e.Link); err != nil {
			return &convert.EntryError{Path: e.Path, Err: err}
		}
	case convert.TypeXattrs:
		if old == nil {
			return nil
		}
		return z.sidecars.Add(e.Path, e.Xattrs)
	default:
		if old != nil {
			z.remove(old)
		}
		z.Job.LeaveOut(e.Path, errSpecial)
		return nil
	}
	kept, w, err := z.begin(e, r)
	if err != nil {
		return err
	}
	if small, ok := data.(*bytes.Reader); ok {
		_, err = small.WriteTo(w)
	} else {
		err = z.copy(w, data, r.packed)
	}
	if err != nil {
		return err
	}
	return z.end(kept)
}

// copy is for packed bytes, which no checked body stops when the run is cancelled.
func (z *sink) copy(w io.Writer, r io.Reader, size int64) error {
	return batch.Copy(w, batch.Until(z.Job.Context(), r), size)
}

// copyOf returns the packed data of an earlier file, to repeat for a hard link.
func (z *sink) copyOf(path string) (record, io.Reader, error) {
	target := z.index.find(path)
	if target == nil || z.out.Temp == nil && target.kept < 0 {
		return record{}, nil, fmt.Errorf("hard link to %q, whose content has already gone down the pipe; write the zip to a file", path)
	}
	r := record{method: target.method, crc: target.crc, size: target.size, packed: target.packed, kept: target.kept}
	if err := z.Job.Produce(r.size); err != nil || z.out.Temp == nil {
		return r, io.NewSectionReader(&z.linkable, r.kept, r.packed), err
	}
	return r, io.NewSectionReader(z.out.Temp, target.data, r.packed), z.out.Flush()
}

func (z *sink) describe(e *convert.Entry, r *record) {
	switch e.Type {
	case convert.TypeDir:
		r.mode = e.Mode | unixDir
	case convert.TypeSymlink:
		r.mode = e.Mode | unixSymlink
	default:
		r.mode = e.Mode | unixFile
	}
	seconds := batch.TimeOf(e).Unix()
	r.seconds = uint32(min(max(seconds, 0), math.MaxUint32))
	if int64(r.seconds) != seconds {
		z.Job.Lose(e.Path, "times before 1970 or after 2106 do not fit a zip")
	}
}

func (z *sink) remove(r *record) {
	r.replaced = true
	z.sidecars.Inherit(z.index.path(r), "")
}

// begin writes the local header. It returns the entry's place in the index, and
// where its data goes.
func (z *sink) begin(e *convert.Entry, described record) (*record, io.Writer, error) {
	if !utf8.ValidString(e.Path) {
		z.Job.Lose(e.Path, "bytes of names that are not UTF-8 are written as %XX in a zip")
	}
	if old := z.index.find(e.Path); old != nil {
		if other := z.index.path(old); other != e.Path {
			return nil, nil, &convert.EntryError{Path: e.Path, Err: fmt.Errorf("in a zip it would have the same name as %q", other)}
		}
		z.remove(old)
	}
	if e.Type == convert.TypeHardLink {
		z.sidecars.Inherit(e.Path, e.Link)
	}
	r := z.index.add(e.Path, described)
	z.describe(e, r)
	r.start = z.out.Offset
	z.header = r.appendLocal(z.header[:0], e.Path)
	r.data = r.start + int64(len(z.header))

	var w io.Writer = z.out
	if e.Linked && e.Type == convert.TypeFile && z.out.Temp == nil {
		r.kept = z.linkable.Size()
		w = io.MultiWriter(z.out, &z.linkable)
	} else if e.Type != convert.TypeHardLink {
		r.kept = -1
	}
	if _, err := z.out.Write(z.header); err != nil {
		return nil, nil, err
	}
	return r, w, z.sidecars.Add(e.Path, e.Xattrs)
}

func (z *sink) end(r *record) (err error) {
	if r.descriptor {
		_, err = z.out.Write(r.appendDescriptor(z.header[:0]))
	}
	r.end = z.out.Offset
	return err
}
