package tarfile

import (
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/writers/internal/batch"
)

// readAhead is how much of a large file is decoded before its turn comes.
const readAhead = 8 << 20

// copyLarge reads a file on this goroutine while another writes it.
func (t *sink) copyLarge(e *convert.Entry, r io.Reader) error {
	for content := (batch.Chunker{R: r, Rest: e.Size}); content.Rest > 0; {
		offset := e.Size - content.Rest
		piece, err := content.Next(parallel.Buffer(batch.CopyBuffer))
		if err == nil {
			// The high cost keeps few pieces waiting, and so in the processor's cache.
			err = t.Start(8*batch.CopyBuffer, func(turn func() error) error { return t.writePiece(e, offset, piece, turn) })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// inflateLarge decodes the start of a file before its turn, and the rest in it.
func (t *sink) inflateLarge(e *convert.Entry, r io.Reader, turn func() error) error {
	var pieces [][]byte
	var written int64
	content := batch.Chunker{R: r, Rest: e.Size}
	for content.Rest > 0 {
		piece, err := content.Next(parallel.Buffer(batch.CopyBuffer))
		if err != nil {
			return err
		}
		pieces = append(pieces, piece)
		if content.Rest > max(e.Size-readAhead, 0) {
			continue
		}
		if err := t.writePieces(e, written, pieces, turn); err != nil {
			return err
		}
		written = e.Size - content.Rest
		pieces = pieces[:0]
	}
	return nil
}

func (t *sink) writePieces(e *convert.Entry, offset int64, pieces [][]byte, turn func() error) error {
	for _, piece := range pieces {
		if err := t.writePiece(e, offset, piece, turn); err != nil {
			return err
		}
		offset += int64(len(piece))
	}
	return nil
}

// writePiece puts the header before the first piece of a file, and the padding
// after the last. It recycles the piece.
func (t *sink) writePiece(e *convert.Entry, offset int64, piece []byte, turn func() error) error {
	defer parallel.Recycle(piece)
	err := turn()
	if err == nil && offset == 0 {
		err = writeHeader(t.compressor, e)
	}
	if err != nil {
		return err
	}
	t.midFile = offset+int64(len(piece)) < e.Size
	if _, err = t.compressor.Write(piece); err == nil && !t.midFile {
		_, err = t.compressor.Write(padding(e.Size))
	}
	return err
}
