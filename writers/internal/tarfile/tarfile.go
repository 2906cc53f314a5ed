// Package tarfile writes tar, in the pax format.
package tarfile

import (
	"archive/tar"
	"bytes"
	"cmp"
	"errors"
	"io"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/writers/internal/batch"
	"github.com/unapple/unapple/writers/internal/compress"
	"github.com/unapple/unapple/writers/internal/output"
	"github.com/unapple/unapple/writers/internal/sidecar"
)

const (
	blockSize = 512
	// readAhead is how much of a large file is decoded before its turn comes.
	readAhead = 8 << 20
	// maxPaxXattrs keeps an extended header under the 1 MiB that Go and bsdtar read.
	maxPaxXattrs = 1<<20 - 32<<10
)

var zeros [2 * blockSize]byte

// A sink writes pax. Headers come from archive/tar; the content is put between
// them here, so that batches can be laid out on several cores.
type sink struct {
	batch.Batcher
	out        *output.File
	compressor compress.Stream

	// waiting is a file that is held until the next entry shows whether it has
	// attributes, which a tar needs first.
	waiting *convert.Entry
	// sidecars has each name in the tar that starts with "._": true if it is ours.
	sidecars map[string]bool

	joined  bool
	midFile bool // the output ends inside a file's content
}

// New returns a sink that writes to out through c, on the given number of cores.
func New(out *output.File, c compress.Stream, jobs int) convert.Sink {
	t := &sink{out: out, compressor: c, sidecars: map[string]bool{}}
	t.Jobs, t.Process = jobs, t.writeBatch
	t.Batcher.Join(new(convert.Job))
	return t
}

func (t *sink) Join(job *convert.Job) {
	t.Batcher.Join(job)
	t.out.Mark(job)
	t.joined = true
}

func (t *sink) Write(e *convert.Entry) error {
	if w := t.waiting; w != nil {
		belongs := e.Type == convert.TypeXattrs && e.Path == w.Path
		if belongs {
			w.AddXattrs(e.Xattrs)
		}
		if err := t.release(); err != nil || belongs {
			return err
		}
	}
	if e.Type == convert.TypeFile && (e.XattrsFollow || e.Size == convert.UnknownSize) {
		if e.Independent() == nil || e.Size == convert.UnknownSize {
			if err := t.Hold(e); err != nil {
				return err
			}
		}
		t.waiting = e
		return nil
	}
	return t.put(e)
}

func (t *sink) release() error {
	e := t.waiting
	t.waiting = nil
	if e == nil {
		return nil
	}
	return t.put(e)
}

func (t *sink) put(e *convert.Entry) error {
	if strings.HasPrefix(path.Base(e.Path), "._") && e.Type != convert.TypeXattrs {
		if t.sidecars[e.Path] {
			t.Job.Lose(e.Path, sidecar.LossName)
		}
		t.sidecars[e.Path] = false
	}
	if err := t.putSidecar(e); err != nil || e.Type == convert.TypeXattrs {
		return err
	}
	return t.putEntry(e)
}

// putSidecar takes from e the attributes that its header cannot hold, and those
// that came too late for it.
func (t *sink) putSidecar(e *convert.Entry) error {
	var overflow []convert.Xattr
	room := maxPaxXattrs
	e.Xattrs = slices.DeleteFunc(slices.Clone(e.Xattrs), func(a convert.Xattr) bool {
		const framing = len("1048576 SCHILY.xattr.=\n")
		size := framing + len(a.Name) + len(a.Value)
		// GNU tar reads %3D and %25 in a name as escapes.
		if e.Type == convert.TypeXattrs || size > room || strings.ContainsAny(a.Name, "=%\x00") || !utf8.ValidString(a.Name) {
			overflow = append(overflow, a)
			return true
		}
		room -= size
		return false
	})
	if len(overflow) == 0 {
		return nil
	}
	name := sidecar.Name(e.Path)
	if ours, taken := t.sidecars[name]; taken && (!ours || e.Type == convert.TypeXattrs) {
		t.Job.Lose(e.Path, sidecar.LossName)
		return nil
	}
	t.sidecars[name] = true
	return t.putEntry(sidecar.New(t.Job, name, e, overflow))
}

func (t *sink) putEntry(e *convert.Entry) error {
	if !batch.IsLarge(e) {
		return t.Add(e)
	}
	if stored := e.Independent(); stored != nil && stored.Deflated != nil {
		// Inflating is the slow part, and one file's cannot be split.
		return t.Start(min(e.Size, readAhead), func(turn func() error) error {
			return batch.WithBody(e, func(r io.Reader) error { return t.inflateLarge(e, r, turn) })
		})
	}
	return batch.WithBody(e, func(r io.Reader) error { return t.copyLarge(e, r) })
}

func (t *sink) writeBatch(b *batch.Batch, turn func() error) error {
	pooled := b.Output()
	defer parallel.Recycle(pooled)
	buf := bytes.NewBuffer(pooled[:0])
	for _, it := range b.Items {
		if err := writeHeader(buf, it.Entry); err != nil {
			return err
		}
		if it.Type != convert.TypeFile {
			continue
		}
		buf.Grow(int(it.Size))
		content, err := it.Read(buf.AvailableBuffer())
		if err != nil {
			return err
		}
		buf.Write(content)
		buf.Write(padding(it.Size))
	}
	if err := turn(); err != nil {
		return err
	}
	_, err := t.compressor.Write(buf.Bytes())
	return err
}

func padding(size int64) []byte { return zeros[:-size&(blockSize-1)] }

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
	for content := (batch.Chunker{R: r, Rest: e.Size}); content.Rest > 0; {
		piece, err := content.Next(parallel.Buffer(batch.CopyBuffer))
		if err != nil {
			return err
		}
		pieces = append(pieces, piece)
		if content.Rest > max(e.Size-readAhead, 0) {
			continue
		}
		for _, piece := range pieces {
			if err := t.writePiece(e, written, piece, turn); err != nil {
				return err
			}
			written += int64(len(piece))
		}
		pieces = pieces[:0]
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

func (t *sink) Close() error {
	err := t.release()
	if err == nil {
		err = t.Wait()
	}
	if err != nil {
		return errors.Join(err, t.Abort())
	}
	_, writeErr := t.compressor.Write(zeros[:])
	closeErr := t.compressor.Close() // after a failed write, it only says so again
	if err := errors.Join(cmp.Or(writeErr, closeErr), t.Held.Close()); err != nil {
		return errors.Join(err, t.out.Discard())
	}
	return t.out.Commit(t.Job.Context())
}

// Abort on a stream sends the entries that were whole, and then makes sure that
// the reader fails. A tar that just stops between entries passes for complete; one
// that stops after announcing an extended header does not. Errors here are
// dropped, as they can only repeat the one that caused the abort.
func (t *sink) Abort() error {
	if t.out.Temp != nil {
		err := t.out.Discard() // first, so that the tasks fail at their next write
		t.Drop()
		_ = t.Wait()
		t.compressor.Abort()
		return errors.Join(err, t.Held.Close())
	}
	_ = t.Wait()
	if t.joined || t.out.Offset > 0 {
		if !t.midFile {
			var buf bytes.Buffer
			_ = tar.NewWriter(&buf).WriteHeader(&tar.Header{Name: "incomplete", PAXRecords: map[string]string{"comment": "failed"}})
			_, _ = t.compressor.Write(buf.Bytes()[:blockSize])
		}
		t.compressor.Abort()
		_ = t.out.Flush()
	}
	return errors.Join(t.out.Discard(), t.Held.Close())
}
