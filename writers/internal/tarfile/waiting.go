package tarfile

import (
	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/writers/internal/batch"
	"github.com/unapple/unapple/writers/internal/sidecar"
)

// A tar needs a file's attributes before its content, and some inputs give them
// after it. So a file waits for the next entry wherever that is cheap or likely to
// pay. Attributes that come later still are lost: the only place left for them is
// a sidecar, and the tar of macOS gives that to whichever entry follows it.

const lossLate = "attributes that come long after their owner do not fit a tar, as they would a zip or a directory"

// maxUnannounced is the largest file that is held, in memory, without a sign that
// attributes follow.
const maxUnannounced = 8 << 20

// A waitingFile has its content in pieces or, if that is nil, in a body that lasts.
type waitingFile struct {
	*convert.Entry
	pieces [][]byte
}

func mustWait(e *convert.Entry) bool {
	if e.Type != convert.TypeFile {
		return false
	}
	if e.XattrsFollow || e.Size == convert.UnknownSize {
		return true
	}
	return batch.IsLarge(e) && (e.Size <= maxUnannounced || e.Independent() != nil)
}

func (t *sink) holdBack(e *convert.Entry) (err error) {
	w := &waitingFile{Entry: e}
	switch {
	case e.Size == convert.UnknownSize:
		err = t.Hold(e)
	case e.Independent() != nil:
	case batch.IsLarge(e) && e.Size <= maxUnannounced:
		w.pieces, err = readPieces(e)
	default:
		err = t.Hold(e)
	}
	if err == nil {
		t.waiting = w
	}
	return err
}

func readPieces(e *convert.Entry) ([][]byte, error) {
	var pieces [][]byte
	content := batch.Chunker{R: e.Body, Rest: e.Size}
	for content.Rest > 0 {
		piece, err := content.Next(parallel.Buffer(batch.CopyBuffer))
		if err != nil {
			return nil, err
		}
		pieces = append(pieces, piece)
	}
	return pieces, nil
}

// release writes the file that is waiting, if there is one.
func (t *sink) release() error {
	w := t.waiting
	t.waiting = nil
	if w == nil {
		return nil
	}
	if err := t.putSidecar(w.Entry); err != nil {
		return err
	}
	if w.pieces == nil {
		return t.putEntry(w.Entry)
	}
	return t.Start(w.Size, func(turn func() error) error { return t.writePieces(w.Entry, 0, w.pieces, turn) })
}

// amend puts late attributes in their owner's header, if that is still to be made.
func (t *sink) amend(late *convert.Entry) {
	if owner := t.Unsent(late.Path); owner != nil && !t.sidecars[sidecar.Name(late.Path)] {
		merged := convert.Entry{Xattrs: owner.Xattrs}
		merged.AddXattrs(late.Xattrs)
		if len(fitHeader(merged.Xattrs)) == len(merged.Xattrs) {
			owner.Xattrs = merged.Xattrs
			return
		}
	}
	t.Job.Lose(late.Path, lossLate)
}
