package folder

import (
	"fmt"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/readers/internal/format"
)

// mostStrayBytes is how much of a stream, beside its typical files, is held back
// before its names must show a match. A spool keeps that much in memory.
const mostStrayBytes = 4 << 20

// InArchive returns the files that the archive src stands for, or else its own
// entries. Without env.Expand it only sets StandsFor in layer, at the archive's end.
//
// A folder's files come in any order, its index perhaps last, so the entries are held
// back until the names decide. An ordinary archive shows itself within a few.
func InArchive(env *format.Env, formats []format.FolderFormat, src convert.Source, layer *format.Layer) (convert.Source, error) {
	h := &holder{env: env, src: src, layer: layer, survey: newSurvey(formats)}
	if !expands(env) {
		return h, nil
	}
	h.spool.Host = env
	env.Own(&h.spool)
	h.holdBack()
	if h.end == nil || !h.survey.matches() {
		return h, nil
	}
	tree, err := newArchive(env, h.held, &h.spool)
	if err != nil {
		return nil, err
	}
	found := h.survey.find(tree)
	if len(found.matches) == 0 {
		return h, nil
	}
	return h.open(found, tree)
}

// A holder yields the entries that it held back, and then the rest.
type holder struct {
	env    *format.Env
	src    convert.Source
	layer  *format.Layer
	survey *survey

	held  []*convert.Entry
	spool spool.Spool // their content, if it was a stream
	end   error       // of src, if it was met while holding back

	strayBytes, headerBytes int64
	matched                 bool // the names have shown a match, so strays of any size are held
}

// holdBack reads to the end of the archive, or until it is not worth holding.
func (h *holder) holdBack() {
	for h.end == nil {
		e, err := h.src.Next()
		if err != nil {
			h.end = err
			return
		}
		h.held = append(h.held, e)
		typical := h.survey.add(e)
		if h.survey.over || !h.hasRoomFor(e) || !typical && !h.allowsStray(e) {
			return
		}
		h.end = h.keep(e)
	}
}

func (h *holder) hasRoomFor(e *convert.Entry) bool {
	h.headerBytes += int64(len(e.Path)+len(e.Link)) + e.XattrSize()
	return limit.HeldSize.Check(h.headerBytes) == nil
}

// isPassing reports whether holding e back has a cost: its content must be copied, or
// decoded again, once the archive has moved on.
func isPassing(e *convert.Entry) bool {
	hasContent := e.Type == convert.TypeFile && e.Err == nil && e.Body != nil
	return hasContent && (e.Independent() == nil || e.Size == convert.UnknownSize)
}

// allowsStray decides by the size that e declares, before any of it is read.
func (h *holder) allowsStray(e *convert.Entry) bool {
	if h.matched || !isPassing(e) {
		return true
	}
	if e.Size >= 0 && e.Size <= mostStrayBytes-h.strayBytes {
		h.strayBytes += e.Size
		return true
	}
	h.matched = h.survey.matches()
	return h.matched
}

// keep makes e's content last. Damage is left for whoever reads that content.
func (h *holder) keep(e *convert.Entry) error {
	if err := h.env.Job.Check(limit.Entries, int64(len(h.held))); err != nil {
		return err
	}
	if err := convert.Keep(e, &h.spool); convert.IsFatal(err) {
		return err
	}
	return nil
}

// open reads the folder in an archive that has been held to its end. If that end was
// an error, a rescue comes to it after the files that are whole.
func (h *holder) open(found finding, tree *archive) (convert.Source, error) {
	end := h.end
	h.held, h.survey, h.src = nil, nil, nil // env keeps h alive, for its spool
	if end != io.EOF && !h.env.Job.Rescuing() {
		return nil, end
	}
	if end == io.EOF {
		return found.open(h.env, tree, false)
	}
	src, err := found.open(h.env, tree, true)
	if err != nil {
		return nil, fmt.Errorf("%w; %w", end, err)
	}
	return convert.SourceFunc(func() (*convert.Entry, error) {
		e, err := src.Next()
		if err == io.EOF {
			err = end
		}
		return e, err
	}), nil
}

// Next implements convert.Source.
func (h *holder) Next() (*convert.Entry, error) {
	if len(h.held) > 0 {
		e := h.held[0]
		h.held[0], h.held = nil, h.held[1:]
		return e, nil
	}
	if h.end != nil {
		return nil, h.end
	}
	e, err := h.src.Next()
	switch err {
	case nil:
		h.survey.add(e)
	case io.EOF:
		h.conclude()
	}
	return e, err
}

// conclude tells of a folder that was read as it is.
func (h *holder) conclude() {
	found := h.survey.find(nil)
	switch noun := found.noun(); {
	case noun == "":
	case expands(h.env):
		h.env.Job.Warn(fmt.Sprintf("it looks like %s, but too much else came first, so it was read as it is; unpack it and give the folder", noun))
	default:
		found.mention(h.env, h.layer)
	}
}
