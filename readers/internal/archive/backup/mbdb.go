package backup

import (
	"bufio"
	"bytes"
	"crypto/sha1"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
)

// Manifest.mbdb is its magic and then records, with no count. Integers are big-endian,
// and a string is a u16 length and bytes, or 0xffff if it is absent. A record is:
//
//	strings   domain, path, link target, digest, key
//	0         u16 mode, u64 inode, u32 uid, u32 gid
//	18        u32 Unix times: modified, changed, born
//	30        u64 size, u8 protection class, u8 number of attributes
//	strings   the name and the value of each attribute
const (
	mbdbMagic     = "mbdb\x05\x00"
	mbdbFixedSize = 40
	absentString  = 0xffff
)

var be = binary.BigEndian

// An mbdb reads Manifest.mbdb. A row's place is its offset in that file.
type mbdb struct{ file *io.SectionReader }

func (b *backup) openMBDB() error {
	file, err := b.folder.Open(mbdbName)
	if err != nil {
		return inFile(mbdbName, err)
	}
	b.env.Own(file)
	magic := make([]byte, len(mbdbMagic))
	if err := byteio.ReadFull(whole(file), magic); err != nil {
		return inFile(mbdbName, err)
	}
	if string(magic) != mbdbMagic {
		return inFile(mbdbName, errors.New("it does not start as an index does"))
	}
	b.index = mbdb{whole(file)}
	return b.loadPlain(mbdbName)
}

func (mbdb) storedName(id string) string { return id }

func (m mbdb) rows() iter.Seq2[row, error] {
	return func(yield func(row, error) bool) {
		offset := int64(len(mbdbMagic))
		r := bufio.NewReaderSize(io.NewSectionReader(m.file, offset, m.file.Size()-offset), 64<<10)
		for offset < m.file.Size() {
			d := mbdbDecoder{r: r}
			path, _ := d.record()
			if d.err != nil {
				yield(row{}, inFile(mbdbName, fmt.Errorf("the record at offset %d: %w", offset, d.err)))
				return
			}
			if !yield(row{path: path, place: offset, size: d.size}, nil) {
				return
			}
			offset += int64(d.size)
		}
	}
}

func (m mbdb) reader() recordReader {
	return func(r row) (*record, error) {
		data := make([]byte, r.size)
		if err := byteio.ReadFull(io.NewSectionReader(m.file, r.place, int64(r.size)), data); err != nil {
			return nil, inFile(mbdbName, err)
		}
		d := mbdbDecoder{r: bytes.NewReader(data)}
		_, rec := d.record()
		return rec, d.err
	}
}

// An mbdbDecoder reads one record. After an error it gives zeros.
type mbdbDecoder struct {
	r    io.Reader
	size int32 // read so far
	err  error
}

func (d *mbdbDecoder) bytes(n int) []byte {
	p := make([]byte, n)
	if d.err == nil {
		d.err = byteio.ReadFull(d.r, p)
		d.size += int32(n)
	}
	return p
}

func (d *mbdbDecoder) string() []byte {
	n := be.Uint16(d.bytes(2))
	if n == absentString {
		return nil
	}
	return d.bytes(int(n))
}

func (d *mbdbDecoder) record() (fullPath string, rec *record) {
	rec = new(record)
	domain := d.string()
	path := d.string()
	rec.target = string(d.string())
	rec.digest = d.string()
	rec.key = d.string()

	fixed := d.bytes(mbdbFixedSize)
	unix := func(offset int) time.Time { return time.Unix(int64(be.Uint32(fixed[offset:])), 0).UTC() }
	rec.mode = uint32(be.Uint16(fixed))
	rec.inode = int64(be.Uint64(fixed[2:]))
	rec.uid = be.Uint32(fixed[10:])
	rec.gid = be.Uint32(fixed[14:])
	rec.modified = unix(18)
	rec.changed = unix(22)
	rec.born = unix(26)
	rec.size = int64(be.Uint64(fixed[30:]))
	rec.class = int64(fixed[38])

	var xattrs []convert.Xattr
	for range fixed[39] {
		name := d.string()
		xattrs = append(xattrs, convert.Xattr{Name: string(name), Value: d.string()})
	}
	rec.xattrs = func() ([]convert.Xattr, error) { return xattrs, nil }
	id := sha1.Sum(slices.Concat(domain, []byte("-"), path))
	rec.id = hex.EncodeToString(id[:])
	return joinPath(domain, path), rec
}
