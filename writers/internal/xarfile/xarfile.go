// Package xarfile writes XAR:
//
//	header | table of contents: XML, in zlib | SHA-1 of the packed table | heap
//
// The header is "xar!", its own size and the version as u16, the table's packed and plain
// sizes as u64, and the kind of digest as u32, all big-endian. The heap has the content of
// each file and attribute, packed by itself.
//
// The table comes first and says where all that is, so content waits in a spool, and nothing
// is written until the last entry is known. The digests are SHA-1, as in Apple's own
// archives: bsdtar 3.6 reads no stronger kind.
package xarfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/writers/internal/batch"
	"github.com/unapple/unapple/writers/internal/deflate"
	"github.com/unapple/unapple/writers/internal/output"
)

// usualLevel is the fastest that keeps an archive within 2% of zlib's default.
const usualLevel = 5

// A sink packs entries on all cores.
type sink struct {
	batch.Batcher
	out   *output.File
	level int

	// The rest is touched only by the task whose turn it is.
	tree  tree
	blobs spool.Spool
}

var _ convert.Joiner = (*sink)(nil)

// New returns a sink that writes to out.
func New(out *output.File, opts output.Options) (convert.Sink, error) {
	x := &sink{out: out, level: deflate.Level(opts.Level, usualLevel), tree: newTree()}
	x.Jobs, x.Process = opts.Jobs, x.writeBatch
	x.Batcher.Join(new(convert.Job))
	return x, nil
}

func (x *sink) Join(job *convert.Job) {
	x.Batcher.Join(job)
	x.out.Mark(job)
	x.blobs.Host = job
}

func (x *sink) Write(e *convert.Entry) error {
	if e.Size == convert.UnknownSize {
		if err := x.Hold(e); err != nil {
			return err
		}
	}
	if !batch.IsLarge(e) {
		return x.Add(e)
	}
	if err := batch.WithBody(e, func(r io.Reader) error { return x.packLarge(e, r) }); err != nil {
		return err
	}
	return x.Add(&convert.Entry{Path: e.Path, Type: convert.TypeXattrs, Xattrs: e.Xattrs})
}

func (x *sink) writeBatch(b *batch.Batch, turn func() error) error {
	pooled := b.Output()
	defer parallel.Recycle(pooled)
	buf := bytes.NewBuffer(pooled[:0])
	packed := make([]contents, len(b.Items))
	for i, it := range b.Items {
		var err error
		if packed[i], err = x.packItem(buf, it); err != nil {
			return err
		}
	}
	if err := turn(); err != nil {
		return err
	}
	start := x.blobs.Size()
	for i, it := range b.Items {
		packed[i].moveBy(start)
		if err := x.tree.put(it.Entry, packed[i]); err != nil {
			return err
		}
	}
	_, err := x.blobs.Write(buf.Bytes())
	return err
}

func (x *sink) Close() error {
	if err := x.finish(); err != nil {
		return errors.Join(err, x.Abort())
	}
	if err := x.release(); err != nil {
		return errors.Join(err, x.out.Discard())
	}
	return x.out.Commit(x.Job.Context())
}

func (x *sink) finish() (err error) {
	if err := x.Wait(); err != nil {
		return err
	}
	packed := &spool.Spool{Host: x.Job}
	defer func() { err = errors.Join(err, packed.Close()) }()
	t, err := writeTable(packed, x.Job, x.tree.top())
	if err != nil {
		return err
	}
	if _, err := x.out.Write(header(packed.Size(), t.size)); err != nil {
		return err
	}
	if err := x.copy(packed, 0, packed.Size()); err != nil {
		return err
	}
	if _, err := x.out.Write(t.digest); err != nil {
		return err
	}
	for _, b := range t.heap {
		if err := x.copy(&x.blobs, b.start, b.length); err != nil {
			return err
		}
	}
	return nil
}

func header(packedSize, plainSize int64) []byte {
	const size, version, sha1Digest = 28, 1, 1
	h := []byte("xar!")
	h = binary.BigEndian.AppendUint16(h, size)
	h = binary.BigEndian.AppendUint16(h, version)
	h = binary.BigEndian.AppendUint64(h, uint64(packedSize))
	h = binary.BigEndian.AppendUint64(h, uint64(plainSize))
	return binary.BigEndian.AppendUint32(h, sha1Digest)
}

func (x *sink) copy(from io.ReaderAt, start, size int64) error {
	return batch.Copy(x.out, batch.Until(x.Job.Context(), io.NewSectionReader(from, start, size)), size)
}

// Abort leaves a stream empty, or else shorter than its table says.
func (x *sink) Abort() error {
	x.Drop()
	err := x.blobs.Close() // first, so that the tasks fail at their next write
	_ = x.Wait()           // it can only repeat the error that caused the abort
	return errors.Join(err, x.release(), x.out.Discard())
}

func (x *sink) release() error { return errors.Join(x.Held.Close(), x.blobs.Close()) }
