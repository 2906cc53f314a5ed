package zipfile

import (
	"cmp"
	"errors"
	"hash/crc32"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/writers/internal/deflate"
	"github.com/unapple/unapple/writers/internal/pieces"
)

// writeLarge packs a file in pieces on all cores, and gives its CRC and sizes
// afterwards, in a descriptor. Two kinds go through a temporary file instead, to
// have them in the header: a stored file, whose end no reader could find, and one
// so near 4 GiB that its packed size decides whether it is zip64.
func (z *sink) writeLarge(e *convert.Entry, content io.Reader) error {
	f := &largeFile{z: z, entry: e, record: record{method: methodDeflate, size: e.Size}}
	if z.level == deflate.NoCompression {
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

func (f *largeFile) pack(content io.Reader) error {
	return pieces.Packer{Tasks: &f.z.Batcher, Level: f.z.level, Write: f.write}.Pack(content, f.entry.Size)
}

func (f *largeFile) write(p pieces.Piece) error {
	if f.w == nil {
		if err := f.begin(); err != nil {
			return err
		}
	}
	f.record.crc = crc32.Update(f.record.crc, crc32.IEEETable, p.Plain)
	f.record.packed += int64(len(p.Packed))
	if _, err := f.w.Write(p.Packed); err != nil || !p.Last {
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
