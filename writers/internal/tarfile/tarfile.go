// Package tarfile writes tar, in the pax format.
package tarfile

import (
	"archive/tar"
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/writers/internal/batch"
	"github.com/unapple/unapple/writers/internal/compress"
	"github.com/unapple/unapple/writers/internal/output"
)

const blockSize = 512

var zeros [2 * blockSize]byte

// A sink writes pax. Headers come from archive/tar; the content is put between
// them here, so that batches can be laid out on several cores.
type sink struct {
	batch.Batcher
	out        *output.File
	compressor compress.Stream

	waiting *waitingFile
	// sidecars has each name in the tar that starts with "._": true if it is ours.
	sidecars map[string]bool

	joined  bool
	midFile bool // the output ends inside a file's content
}

var _ convert.Joiner = (*sink)(nil)

// newSink returns a sink that writes to out through c, on the given number of cores.
func newSink(out *output.File, c compress.Stream, jobs int) convert.Sink {
	t := &sink{out: out, compressor: c, sidecars: map[string]bool{}}
	t.Jobs, t.Process = jobs, t.writeBatch
	t.Batcher.Join(new(convert.Job))
	return t
}

func (t *sink) Join(job *convert.Job) {
	t.Batcher.Join(job)
	t.out.Mark(job)
	t.joined = true
	context.AfterFunc(job.Context(), func() {
		// After any other failure a stream still gets the entries that were whole.
		if errors.Is(context.Cause(job.Context()), context.Canceled) {
			t.compressor.Stop()
		}
	})
}

func (t *sink) Write(e *convert.Entry) error {
	w := t.waiting
	belongs := w != nil && e.Type == convert.TypeXattrs && e.Path == w.Path
	if belongs {
		w.AddXattrs(e.Xattrs)
	}
	if err := t.release(); err != nil || belongs {
		return err
	}
	switch {
	case e.Type == convert.TypeXattrs:
		t.amend(e)
		return nil
	case mustWait(e):
		return t.holdBack(e)
	}
	if err := t.putSidecar(e); err != nil {
		return err
	}
	return t.putEntry(e)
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
		t.compressor.Stop()
		t.Drop()
		_ = t.Wait()
		t.compressor.Abort()
		return errors.Join(err, t.Held.Close())
	}
	_ = t.Wait()
	// Without its password an input counts as not opened, and gives no byte at all.
	locked := errors.Is(context.Cause(t.Job.Context()), fs.ErrPermission)
	if t.joined && !locked || t.out.Offset > 0 {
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
