package aar

import (
	"errors"
	"fmt"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/meta"
)

// A system update or asset is a run of entries of type M. The YOP field of each
// says what its DAT is:
//
//	M        a manifest
//	E        an archive to extract, with or without an envelope
//	O        an archive of attributes for files already extracted
//	C P R    steps that copy, patch or remove files of the installed system
//	I        a check of the installed system
type update struct {
	input  *format.Input
	nested convert.Source
	label  string
	fixUp  bool

	steps     int64
	extracted map[uint64]ownership // by hash of path
}

type ownership struct {
	mode     uint32
	uid, gid int64
}

var deltaSteps = map[uint64]string{'C': "copy", 'P': "patch", 'R': "remove"}

func (r *reader) startMetadata(h header) error {
	r.path = ""
	operation, _ := h.number("YOP")
	if step, ok := deltaSteps[operation]; ok {
		return format.Unsupported("this is a delta update: its %s step needs the installed system, so it cannot be converted", step)
	}
	r.update.steps++
	if err := r.env.Job.Check(limit.Entries, r.update.steps); err != nil {
		return err
	}
	var ignored convert.Entry
	opens := operation == 'E' || operation == 'O'
	if _, err := r.readBlobs(&ignored, opens); err != nil || r.data.N == 0 {
		return err
	}
	u := &r.update
	if u.extracted == nil {
		u.extracted = map[uint64]ownership{}
	}
	u.label = h.text("LBL")
	u.fixUp = operation == 'O'
	u.input = format.NewStream(verify(&r.data, h, r.layer)).Inside(r.in, "")
	u.input.Unlisted = u.input.Unlisted || len(u.extracted) > 0
	var err error
	if u.nested, err = r.env.Open(u.input, "aar"); err != nil {
		return errors.Join(fmt.Errorf("nested archive %q: %w", u.label, err), u.input.Close())
	}
	return nil
}

// nextNested returns neither an entry nor an error if it has nothing to yield.
func (r *reader) nextNested() (*convert.Entry, error) {
	u := &r.update
	e, err := u.nested.Next()
	if err != nil {
		u.nested = nil
		if err == io.EOF {
			return nil, u.input.Close()
		}
		return nil, errors.Join(fmt.Errorf("nested archive %q: %w", u.label, err), u.input.Close())
	}
	if e.Type == convert.TypeXattrs {
		return e, nil
	}
	key := hashPath(e.Path)
	owner := ownership{e.Mode, e.UID, e.GID}
	if !u.fixUp {
		u.extracted[key] = owner
		return e, nil
	}
	was, ok := u.extracted[key]
	switch {
	case e.Type == convert.TypeDir && e.Err == nil:
		return e, nil
	case !ok:
		r.env.Job.Lose(e.Path, "fix-ups for files that the update does not hold are not applied")
		return nil, nil
	case was != owner:
		r.env.Job.Lose(e.Path, "an update's later changes to the modes and owners of files are not applied")
	}
	if !meta.HasXattrs(e) {
		return nil, nil
	}
	late := &convert.Entry{Path: e.Path, Type: convert.TypeXattrs}
	meta.MergeXattrs(late, e)
	return late, nil
}
