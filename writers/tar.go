package writers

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
)

const (
	tarBlock = 512
	// readAhead is how much of a large file is decoded before its turn comes.
	readAhead = 8 << 20
	// maxPaxXattrs keeps an extended header under the 1 MiB that Go and bsdtar read.
	maxPaxXattrs = 1<<20 - 32<<10
)

var zeros [2 * tarBlock]byte

// A tarSink writes pax. Headers come from archive/tar; the content is put between
// them here, so that batches can be laid out on several cores.
type tarSink struct {
	batcher
	out        *output
	compressor compressor

	// waiting is a file that is held until the next entry shows whether it has
	// attributes, which a tar needs first.
	waiting *convert.Entry
	// sidecars has each name in the tar that starts with "._": true if it is ours.
	sidecars map[string]bool

	joined  bool
	midFile bool // the output ends inside a file's content
}

func newTar(out *output, c compressor, opts Options) *tarSink {
	t := &tarSink{out: out, compressor: c, sidecars: map[string]bool{}}
	t.jobs, t.process = opts.Jobs, t.writeBatch
	t.join(new(convert.Job))
	return t
}

func (t *tarSink) Join(job *convert.Job) {
	t.join(job)
	t.out.mark(job)
	t.joined = true
}

func (t *tarSink) Write(e *convert.Entry) error {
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
			if err := t.hold(e); err != nil {
				return err
			}
		}
		t.waiting = e
		return nil
	}
	return t.put(e)
}

func (t *tarSink) release() error {
	e := t.waiting
	if t.waiting = nil; e == nil {
		return nil
	}
	return t.put(e)
}

func (t *tarSink) put(e *convert.Entry) error {
	if strings.HasPrefix(path.Base(e.Path), "._") && e.Type != convert.TypeXattrs {
		if t.sidecars[e.Path] {
			t.job.Lose(e.Path, lossSidecarName)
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
func (t *tarSink) putSidecar(e *convert.Entry) error {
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
	name := sidecarName(e.Path)
	if ours, taken := t.sidecars[name]; taken && (!ours || e.Type == convert.TypeXattrs) {
		t.job.Lose(e.Path, lossSidecarName)
		return nil
	}
	t.sidecars[name] = true
	return t.putEntry(newSidecar(t.job, name, e, overflow))
}

func (t *tarSink) putEntry(e *convert.Entry) error {
	if !isLarge(e) {
		return t.add(e)
	}
	if stored := e.Independent(); stored != nil && stored.Deflated != nil {
		// Inflating is the slow part, and one file's cannot be split.
		return t.start(min(e.Size, readAhead), func(turn func() error) error {
			return withBody(e, func(r io.Reader) error { return t.inflateLarge(e, r, turn) })
		})
	}
	return withBody(e, func(r io.Reader) error { return t.copyLarge(e, r) })
}

func (t *tarSink) writeBatch(b *batch, turn func() error) error {
	pooled := b.output()
	defer parallel.Recycle(pooled)
	buf := bytes.NewBuffer(pooled[:0])
	for _, it := range b.items {
		if err := writeTarHeader(buf, it.Entry); err != nil {
			return err
		}
		if it.Type != convert.TypeFile {
			continue
		}
		buf.Grow(int(it.Size))
		content, err := it.read(buf.AvailableBuffer())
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

func padding(size int64) []byte { return zeros[:-size&(tarBlock-1)] }

// copyLarge reads a file on this goroutine while another writes it.
func (t *tarSink) copyLarge(e *convert.Entry, r io.Reader) error {
	for content := (chunker{r, e.Size}); content.rest > 0; {
		offset := e.Size - content.rest
		piece, err := content.next(parallel.Buffer(copyBuffer))
		if err == nil {
			// The high cost keeps few pieces waiting, and so in the processor's cache.
			err = t.start(8*copyBuffer, func(turn func() error) error { return t.writePiece(e, offset, piece, turn) })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// inflateLarge decodes the start of a file before its turn, and the rest in it.
func (t *tarSink) inflateLarge(e *convert.Entry, r io.Reader, turn func() error) error {
	var pieces [][]byte
	var written int64
	for content := (chunker{r, e.Size}); content.rest > 0; {
		piece, err := content.next(parallel.Buffer(copyBuffer))
		if err != nil {
			return err
		}
		if pieces = append(pieces, piece); content.rest > max(e.Size-readAhead, 0) {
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
func (t *tarSink) writePiece(e *convert.Entry, offset int64, piece []byte, turn func() error) error {
	defer parallel.Recycle(piece)
	err := turn()
	if err == nil && offset == 0 {
		err = writeTarHeader(t.compressor, e)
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

func (t *tarSink) Close() error {
	err := t.release()
	if err == nil {
		err = t.wait()
	}
	if err != nil {
		return errors.Join(err, t.Abort())
	}
	_, err = t.compressor.Write(zeros[:])
	if err = cmp.Or(err, t.compressor.Close(), t.held.Close()); err != nil {
		return errors.Join(err, t.out.discard())
	}
	return t.out.commit(t.job.Context())
}

// Abort on a stream sends the entries that were whole, and then makes sure that
// the reader fails. A tar that just stops between entries passes for complete; one
// that stops after announcing an extended header does not. Errors here are
// dropped, as they can only repeat the one that caused the abort.
func (t *tarSink) Abort() error {
	if t.out.temp != nil {
		err := t.out.discard() // first, so that the tasks fail at their next write
		t.current = nil
		_ = t.wait()
		t.compressor.abort()
		return errors.Join(err, t.held.Close())
	}
	_ = t.wait()
	if t.joined || t.out.offset > 0 {
		if !t.midFile {
			var buf bytes.Buffer
			_ = tar.NewWriter(&buf).WriteHeader(&tar.Header{Name: "incomplete", PAXRecords: map[string]string{"comment": "failed"}})
			_, _ = t.compressor.Write(buf.Bytes()[:tarBlock])
		}
		t.compressor.abort()
		_ = t.out.flush()
	}
	return errors.Join(t.out.discard(), t.held.Close())
}
