package zipfile

import (
	"bytes"
	"cmp"
	"errors"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/flate"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/writers/internal/batch"
	"github.com/unapple/unapple/writers/internal/deflate"
)

// writeLarge packs a file in pieces on all cores, and gives its CRC and sizes
// afterwards, in a descriptor. Two kinds go through a temporary file instead, to
// have them in the header: a stored file, whose end no reader could find, and one
// so near 4 GiB that its packed size decides whether it is zip64.
func (z *sink) writeLarge(e *convert.Entry, content io.Reader) error {
	f := &largeFile{z: z, entry: e, record: record{method: methodDeflate, size: e.Size}}
	if z.level == flate.NoCompression {
		f.record.method = methodStore
	}
	nearOverflow := overflow-overflow/256 <= e.Size && e.Size <= overflow
	if f.record.method == methodDeflate && !nearOverflow {
		f.record.descriptor = true
		return f.pack(content)
	}
	f.whole = &spool.Spool{Host: z.Job}
	packErr := f.pack(content)
	waitErr := z.Wait() // the tasks use the spool
	return errors.Join(cmp.Or(packErr, waitErr), f.whole.Close())
}

// A largeFile is one that is being packed. Its record is filled in by the task
// whose turn it is.
type largeFile struct {
	z      *sink
	entry  *convert.Entry
	record record

	whole *spool.Spool // if the header must wait for the packed bytes
	w     io.Writer    // where those go, from the first piece on
	kept  *record      // its place in the index, if the header has been written
}

// A piece is a block of a file, after the history that packing it looks at.
type piece struct {
	plain   []byte
	history int
	last    bool
}

func (f *largeFile) pack(content io.Reader) error {
	var window []byte
	method := f.record.method
	c := batch.Chunker{R: content, Rest: f.entry.Size}
	for c.Rest > 0 {
		buf := parallel.Buffer(deflate.Window + deflate.Block)
		history := copy(buf, window)
		block, err := c.Next(buf[history : history+deflate.Block])
		if err != nil {
			return err
		}
		p := piece{plain: buf[:history+len(block)], history: history, last: c.Rest == 0}
		window = append(window[:0], p.plain[max(len(p.plain)-deflate.Window, 0):]...)
		err = f.z.Start(2*int64(cap(buf)), func(turn func() error) error { return f.packPiece(p, method, turn) })
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *largeFile) packPiece(p piece, method uint16, turn func() error) error {
	defer parallel.Recycle(p.plain)
	packed := p.plain[p.history:]
	if method == methodDeflate {
		pooled := parallel.Buffer(cap(p.plain))
		defer parallel.Recycle(pooled)
		buf := bytes.NewBuffer(pooled[:0])
		if err := deflate.Pack(buf, p.plain, p.history, p.last, f.z.level); err != nil {
			return err
		}
		packed = buf.Bytes()
	}
	if err := turn(); err != nil {
		return err
	}
	return f.write(p, packed)
}

func (f *largeFile) write(p piece, packed []byte) error {
	if f.w == nil {
		if err := f.begin(); err != nil {
			return err
		}
	}
	f.record.crc = crc32.Update(f.record.crc, crc32.IEEETable, p.plain[p.history:])
	f.record.packed += int64(len(packed))
	if _, err := f.w.Write(packed); err != nil || !p.last {
		return err
	}
	return f.end()
}

func (f *largeFile) begin() (err error) {
	if f.whole != nil {
		f.w = f.whole
		return nil
	}
	f.kept, f.w, err = f.z.begin(f.entry, f.record)
	return err
}

func (f *largeFile) end() error {
	if f.whole != nil {
		return f.z.put(f.entry, f.record, io.NewSectionReader(f.whole, 0, f.whole.Size()))
	}
	f.kept.crc, f.kept.packed = f.record.crc, f.record.packed
	return f.z.end(f.kept)
}
