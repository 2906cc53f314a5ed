// Package zipfile writes zip.
package zipfile

import (
	"bytes"
	"cmp"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/flate"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/writers/internal/batch"
	"github.com/unapple/unapple/writers/internal/deflate"
	"github.com/unapple/unapple/writers/internal/output"
	"github.com/unapple/unapple/writers/internal/sidecar"
)

// A sink packs entries on all cores and writes them in order, in one pass.
type sink struct {
	batch.Batcher
	out               *output.File
	level, smallLevel int
	copies            bool // the input's deflate data is used as it is

	// The rest is touched only by the task whose turn it is.
	index    zipIndex
	sidecars sidecar.Store
	// linkable repeats the data that a hard link may need, if out cannot be read back.
	linkable spool.Spool
	header   fields
}

// New returns a sink that writes to out. At level zero it copies deflate data that
// the input already has.
func New(out *output.File, level, jobs int) convert.Sink {
	z := &sink{out: out, level: deflate.Level(level), copies: level == 0, index: newZipIndex()}
	if z.smallLevel = z.level; level == 0 {
		z.smallLevel = deflate.DefaultSmall
	}
	z.Jobs, z.Process = jobs, z.writeBatch
	z.Batcher.Join(new(convert.Job))
	return z
}

func (z *sink) Join(job *convert.Job) {
	z.Batcher.Join(job)
	z.out.Mark(job)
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
			if err = cmp.Or(turn(), err); err != nil {
				return err
			}
			return z.put(e, zipRecord{method: zipDeflate, crc: crc, size: e.Size, packed: raw.Size()}, raw)
		})
	}
	return batch.WithBody(e, func(r io.Reader) error { return z.writeLarge(e, r) })
}

// deflated returns e's body if its stored form can be copied.
func (z *sink) deflated(e *convert.Entry) *convert.Stored {
	if stored := e.Independent(); z.copies && stored != nil && stored.Deflated != nil && e.Size > 0 {
		return stored
	}
	return nil
}

func (z *sink) writeBatch(b *batch.Batch, turn func() error) error {
	pooled, scratch := b.Output(), parallel.Buffer(batch.SmallFile)
	defer parallel.Recycle(pooled)
	buf := bytes.NewBuffer(pooled[:0])
	records, rest := make([]zipRecord, len(b.Items)), make([]io.Reader, len(b.Items))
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
func (z *sink) pack(r *zipRecord, buf *bytes.Buffer, it batch.Item, scratch []byte) (_ io.Reader, err error) {
	var content []byte
	switch stored := z.deflated(it.Entry); {
	case stored != nil:
		raw, crc, err := stored.Deflated()
		if err != nil {
			return nil, err
		}
		if *r = (zipRecord{method: zipDeflate, crc: crc, size: it.Size, packed: raw.Size()}); r.packed > it.Size+64 {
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
	*r = zipRecord{crc: crc32.ChecksumIEEE(content), size: int64(len(content)), packed: int64(len(content))}
	if start := buf.Len(); it.Type == convert.TypeFile && len(content) > 0 && z.level != flate.NoCompression {
		if err := deflate.Pack(buf, content, 0, true, z.smallLevel); err != nil {
			return nil, err
		}
		if packed := int64(buf.Len() - start); packed < r.size {
			r.method, r.packed = zipDeflate, packed
			return nil, nil
		}
		buf.Truncate(start)
	}
	buf.Write(content)
	return nil, nil
}

// writeLarge packs a file in pieces on all cores, and gives its CRC and sizes
// afterwards, in a descriptor. Two kinds go through a temporary file instead, to
// have them in the header: a stored file, whose end no reader could find, and one
// so near 4 GiB that its packed size decides whether it is zip64.
func (z *sink) writeLarge(e *convert.Entry, content io.Reader) error {
	r := zipRecord{method: zipDeflate, size: e.Size, descriptor: true}
	if z.level == flate.NoCompression {
		r.method = zipStore
	}
	if r.method == zipDeflate && (e.Size > zipOverflow || e.Size < zipOverflow-zipOverflow/256) {
		var w io.Writer
		var kept *zipRecord
		begin := func() (err error) {
			kept, w, err = z.begin(e, r)
			return err
		}
		return z.packPieces(&r, content, begin, func(p []byte) error {
			_, err := w.Write(p)
			return err
		}, func() error {
			kept.crc, kept.packed = r.crc, r.packed
			return z.end(kept)
		})
	}
	var whole spool.Spool
	r.descriptor = false
	err := z.packPieces(&r, content, func() error { return nil }, func(p []byte) error {
		_, err := whole.Write(p)
		return err
	}, func() error { return z.put(e, r, io.NewSectionReader(&whole, 0, whole.Size())) })
	return cmp.Or(err, z.Wait(), whole.Close())
}

// packPieces fills in r's CRC and packed size. Its functions are called in turn.
func (z *sink) packPieces(r *zipRecord, content io.Reader, begin func() error, write func([]byte) error, end func() error) error {
	var window []byte
	method := r.method
	for c, first := (batch.Chunker{R: content, Rest: r.size}), true; c.Rest > 0; first = false {
		plain := parallel.Buffer(deflate.Window + deflate.Block)
		history := copy(plain, window)
		piece, err := c.Next(plain[history : history+deflate.Block])
		if err != nil {
			return err
		}
		plain, last := plain[:history+len(piece)], c.Rest == 0
		window = append(window[:0], plain[max(len(plain)-deflate.Window, 0):]...)
		err = z.Start(2*int64(cap(plain)), func(turn func() error) (err error) {
			pooled := parallel.Buffer(cap(plain))
			defer parallel.Recycle(pooled)
			defer parallel.Recycle(plain)
			packed := bytes.NewBuffer(piece)
			if method == zipDeflate {
				packed = bytes.NewBuffer(pooled[:0])
				err = deflate.Pack(packed, plain, history, last, z.level)
			}
			if err = cmp.Or(turn(), err); err == nil && first {
				err = begin()
			}
			if err != nil {
				return err
			}
			r.crc, r.packed = crc32.Update(r.crc, crc32.IEEETable, piece), r.packed+int64(packed.Len())
			if err := write(packed.Bytes()); err != nil || !last {
				return err
			}
			return end()
		})
		if err != nil {
			return err
		}
	}
	return nil
}
