// Package zipfile writes zip.
package zipfile

import (
	"bytes"
	"hash/crc32"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/writers/internal/batch"
	"github.com/unapple/unapple/writers/internal/deflate"
	"github.com/unapple/unapple/writers/internal/output"
	"github.com/unapple/unapple/writers/internal/sidecar"
)

// usualLevel is the fastest that keeps a zip within 2% of zlib's default.
const usualLevel = 5

// A sink packs entries on all cores and writes them in order, in one pass.
type sink struct {
	batch.Batcher
	out    *output.File
	level  int
	copies bool // the input's deflate data is used as it is

	// The rest is touched only by the task whose turn it is.
	index    index
	sidecars sidecar.Store
	// linkable repeats the data that a hard link may need, if out cannot be read back.
	linkable spool.Spool
	header   fields
}

var _ interface {
	convert.Joiner
	convert.OrderingSink
} = (*sink)(nil)

// New returns a sink that writes to out. At level zero it copies deflate data that
// the input already has.
func New(out *output.File, opts output.Options) (convert.Sink, error) {
	z := &sink{out: out, level: deflate.Level(opts.Level, usualLevel), copies: opts.Level == 0, index: newIndex()}
	z.Jobs, z.Process = opts.Jobs, z.writeBatch
	z.Batcher.Join(new(convert.Job))
	return z, nil
}

func (z *sink) Join(job *convert.Job) {
	z.Batcher.Join(job)
	z.out.Mark(job)
	z.sidecars.Join(job)
	z.linkable.Host = job
}

func (z *sink) Write(e *convert.Entry) error {
	if e.Size == convert.UnknownSize {
		if err := z.Hold(e); err != nil { // the size decides between zip and zip64
			return err
		}
	}
	switch stored := z.deflated(e); {
	case !batch.IsLarge(e):
		return z.Add(e)
	case stored != nil:
		return z.Start(batch.CopyBuffer, func(turn func() error) error {
			raw, crc, err := stored.Deflated()
			if err != nil {
				return err
			}
			if err := turn(); err != nil {
				return err
			}
			return z.put(e, record{method: methodDeflate, crc: crc, size: e.Size, packed: raw.Size()}, raw)
		})
	}
	return batch.WithBody(e, func(r io.Reader) error { return z.writeLarge(e, r) })
}

// deflated returns e's body if its stored form can be copied.
func (z *sink) deflated(e *convert.Entry) *convert.Stored {
	if stored := e.Independent(); z.copies && stored != nil && stored.Deflated != nil && e.Size > 0 && e.Path != mimetype {
		return stored
	}
	return nil
}

func (z *sink) writeBatch(b *batch.Batch, turn func() error) error {
	pooled := b.Output()
	scratch := parallel.Buffer(batch.SmallFile)
	defer parallel.Recycle(pooled)
	buf := bytes.NewBuffer(pooled[:0])
	records := make([]record, len(b.Items))
	rest := make([]io.Reader, len(b.Items))
	for i, it := range b.Items {
		var err error
		if rest[i], err = z.pack(&records[i], buf, it, scratch); err != nil {
			return err
		}
	}
	parallel.Recycle(scratch)
	if err := turn(); err != nil {
		return err
	}
	for i, it := range b.Items {
		data := rest[i]
		if data == nil {
			data = bytes.NewReader(buf.Next(int(records[i].packed)))
		}
		if err := z.put(it.Entry, records[i], data); err != nil {
			return err
		}
	}
	return nil
}

// pack appends a small entry's data to buf, or returns it if it does not belong in
// memory. It stores what deflate does not shrink.
func (z *sink) pack(r *record, buf *bytes.Buffer, it batch.Item, scratch []byte) (_ io.Reader, err error) {
	var content []byte
	switch stored := z.deflated(it.Entry); {
	case stored != nil:
		raw, crc, err := stored.Deflated()
		if err != nil {
			return nil, err
		}
		*r = (record{method: methodDeflate, crc: crc, size: it.Size, packed: raw.Size()})
		if r.packed > it.Size+64 {
			return raw, nil
		}
		_, err = buf.ReadFrom(raw)
		return nil, err
	case it.Type == convert.TypeSymlink:
		content = []byte(it.Link)
	case it.Type == convert.TypeFile:
		if content, err = it.Read(scratch); err != nil {
			return nil, err
		}
	}
	*r = record{crc: crc32.ChecksumIEEE(content), size: int64(len(content)), packed: int64(len(content))}
	if it.Type == convert.TypeFile && len(content) > 0 && z.level != deflate.NoCompression && it.Path != mimetype {
		start := buf.Len()
		if err := deflate.Pack(buf, content, 0, true, z.level); err != nil {
			return nil, err
		}
		if packed := int64(buf.Len() - start); packed < r.size {
			r.method, r.packed = methodDeflate, packed
			return nil, nil
		}
		buf.Truncate(start)
	}
	buf.Write(content)
	return nil, nil
}
