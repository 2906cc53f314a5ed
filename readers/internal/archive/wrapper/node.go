package wrapper

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

const (
	kindData       = 1
	kindDictionary = 3
	paddedMark     = 0x80000000
)

// A span is a range of the file, as declared: it may run past the file's end.
type span struct{ start, size int64 }

func (s span) end() int64 { return s.start + s.size }

// A slot is a key of a table and where its value is.
type slot struct {
	key string
	span
}

// A cursor reads words within a span. After an error it returns zeros.
type cursor struct {
	r        *bufio.Reader
	rest     span
	fileSize int64
	err      error
}

var errOverrun = errors.New("a length runs past the end of what contains it")

func newCursor(file *io.SectionReader, s span, buffer int) *cursor {
	section := io.NewSectionReader(file, s.start, s.size)
	r := bufio.NewReaderSize(section, int(min(s.size, int64(buffer))))
	return &cursor{r: r, rest: s, fileSize: file.Size()}
}

// advance accounts for n bytes that are about to be read.
func (c *cursor) advance(n int64) bool {
	if c.err == nil && n > c.rest.size {
		c.err = errOverrun
	}
	c.rest = span{c.rest.start + n, c.rest.size - n}
	return c.err == nil
}

func (c *cursor) word() int64 {
	var b [4]byte
	if c.advance(4) {
		c.err = byteio.ReadFull(c.r, b[:])
	}
	return int64(binary.LittleEndian.Uint32(b[:]))
}

// blobHeader returns the length of a blob and of the padding before it.
func (c *cursor) blobHeader() (size, padding int64) {
	size = c.word()
	if size == paddedMark {
		size = c.word()
		padding = c.word()
	}
	return size, padding
}

func (c *cursor) key() string {
	size, padding := c.blobHeader()
	if c.err == nil {
		c.err = limit.PathLength.Check(size)
	}
	if !c.advance(padding + size) {
		return ""
	}
	key := make([]byte, size)
	if _, c.err = io.CopyN(io.Discard, c.r, padding); c.err == nil {
		_, c.err = io.ReadFull(c.r, key)
	}
	c.err = byteio.Cut(c.err)
	return string(key)
}

// table reads the keys and sizes of a table, and stops at its first value.
func (c *cursor) table(job *convert.Job) ([]slot, error) {
	const special = 3 // keys that are not entries
	count := c.word()
	if c.err == nil && count > c.rest.size/8 {
		c.err = errOverrun
	}
	if c.err == nil {
		c.err = job.Check(limit.Entries, max(count-special, 0))
	}
	if c.err == nil && count > (c.fileSize-c.rest.start)/8 {
		c.err = convert.ErrTruncated
	}
	if c.err != nil {
		return nil, c.err
	}
	slots := make([]slot, 0, count)
	for i := int64(0); i < count && c.err == nil; i++ {
		slots = append(slots, slot{key: c.key()})
	}
	next := c.rest.start + 4*count
	for i := range slots {
		slots[i].span = span{next, c.word()}
		next = slots[i].end()
	}
	if c.err == nil && next > c.rest.end() {
		c.err = errOverrun
	}
	return slots, c.err
}

// A node is a value whose first words have been read.
type node struct {
	isData bool
	// content is the bytes of a data node, or the table of a dictionary.
	content span
}

func readNode(file *io.SectionReader, s span) (node, error) {
	c := newCursor(file, s, 16)
	switch kind := c.word(); {
	case c.err != nil:
		return node{}, c.err
	case kind == kindDictionary:
		return node{false, c.rest}, nil
	case kind != kindData:
		return node{}, format.Unsupported("node kind %d is neither a file nor a directory", kind)
	}
	size, padding := c.blobHeader()
	if c.advance(padding) && size != c.rest.size {
		c.err = fmt.Errorf("it declares %d bytes but has room for %d", size, c.rest.size)
	}
	if c.err == nil && c.rest.end() > file.Size() {
		c.err = convert.ErrTruncated
	}
	return node{true, c.rest}, c.err
}

// readText returns the content of a data node that is a name or a link's target.
func readText(file *io.SectionReader, n node) (string, error) {
	if !n.isData {
		return "", errors.New("a name or a link's target is stored as a directory")
	}
	if err := limit.PathLength.Check(n.content.size); err != nil {
		return "", err
	}
	text, err := byteio.ReadN(io.NewSectionReader(file, n.content.start, n.content.size), n.content.size)
	return string(text), err
}

// A record is a child's row in its directory's attribute table.
type record struct{ mtime, mode, flags, lone uint32 }

const flagDir, flagSymlink = 1, 4

// readRecords parses the attribute table, whose values are four bare words each.
func readRecords(file *io.SectionReader, s span, job *convert.Job) (map[string]record, error) {
	n, err := readNode(file, s)
	if err != nil {
		return nil, err
	}
	if !n.isData {
		return nil, errors.New("it is stored as a directory")
	}
	c := newCursor(file, n.content, tableBuffer)
	slots, err := c.table(job)
	if err != nil {
		return nil, err
	}
	records := make(map[string]record, len(slots))
	for _, s := range slots {
		if s.size != 16 {
			return nil, fmt.Errorf("the record of %q has %d bytes, not 16", s.key, s.size)
		}
		var rec record
		rec.mtime = uint32(c.word())
		rec.mode = uint32(c.word())
		rec.flags = uint32(c.word())
		rec.lone = uint32(c.word())
		records[s.key] = rec
	}
	return records, c.err
}

const tableBuffer = 8 << 10
