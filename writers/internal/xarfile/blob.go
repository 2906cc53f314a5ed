package xarfile

import (
	"bytes"
	"crypto/sha1"
	"encoding/binary"
	"hash"
	"hash/adler32"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/writers/internal/batch"
	"github.com/unapple/unapple/writers/internal/deflate"
	"github.com/unapple/unapple/writers/internal/pieces"
)

// A blob is the content of a file or of an attribute, as the heap will have it: either as
// it is, or in zlib. That is zlibHeader, deflate data, and the Adler-32 of the plain bytes.
type blob struct {
	start, length int64 // of the stored bytes, in the spool
	size          int64 // of the plain bytes
	inZlib        bool
	storedDigest  [sha1.Size]byte
	plainDigest   [sha1.Size]byte
}

var zlibHeader = []byte{0x78, 0x9c}

type attribute struct {
	name string
	blob
}

// contents are the blobs of one entry. An empty file has no data.
type contents struct {
	data       blob
	attributes []attribute
}

// moveBy is for when the buffer that they were packed in goes to that offset of the spool.
func (c *contents) moveBy(offset int64) {
	c.data.start += offset
	for i := range c.attributes {
		c.attributes[i].start += offset
	}
}

// packItem appends the blobs of a small entry to buf.
func (x *sink) packItem(buf *bytes.Buffer, it batch.Item) (c contents, err error) {
	for _, a := range it.Xattrs {
		value, err := x.packSmall(buf, a.Value)
		if err != nil {
			return c, err
		}
		c.attributes = append(c.attributes, attribute{a.Name, value})
	}
	if it.Type != convert.TypeFile {
		return c, nil
	}
	scratch := parallel.Buffer(batch.SmallFile)
	defer parallel.Recycle(scratch)
	plain, err := it.Read(scratch)
	if err != nil {
		return c, err
	}
	c.data, err = x.packSmall(buf, plain)
	return c, err
}

// packSmall appends a blob to buf. It stores what zlib does not shrink.
func (x *sink) packSmall(buf *bytes.Buffer, plain []byte) (blob, error) {
	start := buf.Len()
	b := blob{start: int64(start), size: int64(len(plain)), plainDigest: sha1.Sum(plain)}
	if x.level != deflate.NoCompression {
		buf.Write(zlibHeader)
		if err := deflate.Pack(buf, plain, 0, true, x.level); err != nil {
			return b, err
		}
		buf.Write(binary.BigEndian.AppendUint32(nil, adler32.Checksum(plain)))
		if stored := buf.Bytes()[start:]; len(stored) < len(plain) {
			b.inZlib, b.length, b.storedDigest = true, int64(len(stored)), sha1.Sum(stored)
			return b, nil
		}
		buf.Truncate(start)
	}
	buf.Write(plain)
	b.length, b.storedDigest = b.size, b.plainDigest
	return b, nil
}

// packLarge adds a file, but not its attributes.
func (x *sink) packLarge(e *convert.Entry, content io.Reader) error {
	l := &largeBlob{x: x, entry: e, stored: sha1.New(), plain: sha1.New(), adler: adler32.New()}
	l.inZlib = x.level != deflate.NoCompression
	return pieces.Packer{Tasks: &x.Batcher, Level: x.level, Write: l.add}.Pack(content, e.Size)
}

// A largeBlob is one that comes in pieces.
type largeBlob struct {
	blob
	x                    *sink
	entry                *convert.Entry
	stored, plain, adler hash.Hash
}

func (l *largeBlob) add(p pieces.Piece) error {
	var before, after []byte
	if l.size == 0 {
		l.start = l.x.blobs.Size()
	}
	if l.inZlib {
		l.adler.Write(p.Plain)
		if l.size == 0 {
			before = zlibHeader
		}
		if p.Last {
			after = l.adler.Sum(nil)
		}
	}
	l.plain.Write(p.Plain)
	l.size += int64(len(p.Plain))
	if err := l.store(before, p.Packed, after); err != nil || !p.Last {
		return err
	}
	l.storedDigest = [sha1.Size]byte(l.stored.Sum(nil))
	l.plainDigest = [sha1.Size]byte(l.plain.Sum(nil))
	return l.x.tree.put(l.entry, contents{data: l.blob})
}

func (l *largeBlob) store(parts ...[]byte) error {
	for _, part := range parts {
		l.stored.Write(part)
		l.length += int64(len(part))
		if _, err := l.x.blobs.Write(part); err != nil {
			return err
		}
	}
	return nil
}
