package xar

import (
	"bufio"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"iter"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/readers/internal/xmltag"
)

// A table is the table of contents, flattened.
//
// The children of a <file> come in any order, with its name often last, so no
// path is known until the whole table is read. Each <file> therefore becomes a
// compact record of its own values, which is interpreted when its turn comes.
type table struct {
	keys    []*key
	records spool.Spool
	files   rows   // in document order: each directory before its children
	top     record // what is outside every <file>

	seed maphash.Seed
	// links has an item for each id that a hard link refers to.
	links map[uint64]*linkSet
	// landmarks finds the members whose names were asked for.
	landmarks map[landmark]int
}

type row struct {
	offset      int64 // of the record
	id          uint64
	size        int32
	depth       uint16
	hasChildren bool
}

// rows grows a page at a time, as a slice would for a moment need twice its size.
type rows struct {
	pages []*[pageRows]row
	count int
}

const pageRows = 1024

func (r *rows) at(i int) *row { return &r.pages[i/pageRows][i%pageRows] }

func (r *rows) add(last row) {
	if r.count%pageRows == 0 {
		r.pages = append(r.pages, &[pageRows]row{})
	}
	*r.at(r.count) = last
	r.count++
}

type linkSet struct {
	original int    // index of the file with the content, or -1
	holder   string // the first name that was yielded
}

type landmark struct {
	parent int // index of the directory, or -1
	name   string
}

// A key is the place of a value within a <file>, such as "data/offset" or
// "type/@link", or outside any, such as "/xar/toc/creation-time".
type key struct {
	id         int
	name, path string
	// group and rest are the path's first component and what follows it.
	group, rest string
	parent      *key
	children    map[string]*key
	next        *key // what came after it last time, which is nearly always right
	// opens marks an element whose start is recorded: it groups the values after it.
	opens bool
}

// A record is a run of uvarint key id, uvarint length, value.
type record string

func (t *table) values(r record) iter.Seq2[*key, string] {
	uvarint := func() (n int) {
		for shift := 0; ; shift += 7 {
			b := r[0]
			r = r[1:]
			n = n | int(b&0x7f)<<shift
			if b < 0x80 {
				return n
			}
		}
	}
	return func(yield func(*key, string) bool) {
		for r != "" {
			k := t.keys[uvarint()]
			n := uvarint()
			value := string(r[:n])
			r = r[n:]
			if !yield(k, value) {
				return
			}
		}
	}
}

func (t *table) record(i int) (record, error) {
	buf := parallel.Buffer(int(t.files.at(i).size))
	defer parallel.Recycle(buf)
	_, err := t.records.ReadAt(buf, t.files.at(i).offset)
	return record(buf), err
}

// A builder holds the state of reading a table.
type builder struct {
	*table
	job     *convert.Job
	watched []string      // the names of landmarks
	out     *bufio.Writer // to records
	written int64

	fileKey, last *key
	elements      []*key
	open          []openFile
	pending       []byte // the records of the open files, innermost last
	base64        bool   // of the current element's text
}

type openFile struct {
	index, start int
	landmark     string
}

const (
	// maxKeys bounds the distinct places in a table. Real ones have under 100.
	maxKeys = 1 << 16
	// recordMemory holds about 200,000 files; more go to a temporary file.
	recordMemory = 48
)

func readTable(r io.Reader, job *convert.Job, landmarks []string) (*table, error) {
	t := &table{seed: maphash.MakeSeed(), links: map[uint64]*linkSet{}, landmarks: map[landmark]int{}}
	t.records.MemoryMiB = recordMemory
	root := new(key)
	b := &builder{table: t, job: job, watched: landmarks, fileKey: &key{id: 1, name: "file"}, last: root, elements: []*key{root}}
	b.out = bufio.NewWriterSize(&t.records, 64<<10)
	t.keys = []*key{root, b.fileKey}
	if err := b.scan(r); err != nil {
		return nil, errors.Join(err, t.records.Close())
	}
	t.top = record(b.pending)
	for i := range t.files.count {
		if set := t.links[t.files.at(i).id]; set != nil && set.original < 0 {
			set.original = i
		}
	}
	return t, nil
}

func (b *builder) scan(r io.Reader) error {
	s, err := xmltag.NewScanner(r)
	for err == nil {
		var kind xmltag.Kind
		if kind, err = s.Next(); err != nil {
			break
		}
		if kind == xmltag.Start {
			err = b.start(s)
		} else {
			err = b.end(s)
		}
	}
	switch xar := b.keys[0].children["xar"]; {
	case err != io.EOF:
		return err
	case len(b.elements) > 1:
		return errors.New("the XML ends inside an element")
	case xar == nil || xar.children["toc"] == nil:
		return errors.New("the XML has no <xar><toc>")
	}
	return b.out.Flush()
}

func (b *builder) child(parent *key, prefix string, name []byte) (*key, error) {
	k := b.last.next
	if k == nil || k.parent != parent || !strings.HasPrefix(k.name, prefix) || k.name[len(prefix):] != string(name) {
		k = parent.children[prefix+string(name)]
		if k == nil {
			k = &key{id: len(b.keys), name: prefix + string(name), parent: parent}
			k.path = parent.path + "/" + k.name
			if parent == b.fileKey {
				k.path = k.name
			}
			k.group, k.rest, _ = strings.Cut(k.path, "/")
			k.opens = k.path == "data" || k.path == "ea" || parent.path == "/xar/toc" && strings.HasSuffix(k.name, "signature")
			if parent.children == nil {
				parent.children = map[string]*key{}
			}
			parent.children[k.name], b.keys = k, append(b.keys, k)
			if len(b.keys) > maxKeys || len(k.path) > 1024 {
				return nil, errors.New("the XML has too many kinds of element, or nests them too deeply")
			}
		}
	}
	b.last.next, b.last = k, k
	return k, nil
}

func (b *builder) add(k *key, value []byte) error {
	b.pending = binary.AppendUvarint(binary.AppendUvarint(b.pending, uint64(k.id)), uint64(len(value)))
	b.pending = append(b.pending, value...)
	return limit.FieldSize.Check(int64(len(b.pending)))
}

func (b *builder) start(s *xmltag.Scanner) (err error) {
	k := b.elements[len(b.elements)-1]
	if string(s.Name) == "file" && (k == b.fileKey || k.path == "/xar/toc") {
		k = b.fileKey
		err = b.startFile()
	} else if k, err = b.child(k, "", s.Name); err == nil && k.opens {
		err = b.add(k, nil)
	}
	b.elements = append(b.elements, k)
	b.base64 = false
	for i := 0; i < len(s.Attrs) && err == nil; i++ {
		err = b.attribute(k, s.Attrs[i])
	}
	return err
}

func (b *builder) startFile() error {
	if len(b.open) > 0 {
		b.files.at(b.open[len(b.open)-1].index).hasChildren = true
	}
	b.files.add(row{depth: uint16(len(b.open))})
	b.open = append(b.open, openFile{index: b.files.count - 1, start: len(b.pending)})
	if err := limit.PathDepth.Check(int64(len(b.open))); err != nil {
		return err
	}
	return b.job.Check(limit.Entries, int64(b.files.count))
}

func (b *builder) attribute(element *key, a xmltag.Attribute) error {
	k, err := b.child(element, "@", a.Name)
	if err != nil {
		return err
	}
	switch {
	case k.name == "@enctype":
		b.base64 = string(a.Value) == "base64"
	case k.path == "@id":
		b.files.at(b.files.count - 1).id = maphash.Bytes(b.seed, a.Value)
	case k.path == "type/@link" && string(a.Value) != "original":
		b.links[maphash.Bytes(b.seed, a.Value)] = &linkSet{original: -1}
		if err := b.job.Check(limit.Entries, int64(len(b.links))); err != nil {
			return err
		}
	}
	return b.add(k, a.Value)
}

func (b *builder) end(s *xmltag.Scanner) error {
	k := b.elements[len(b.elements)-1]
	if len(b.elements) == 1 || k.name != string(s.Name) {
		return fmt.Errorf("the XML end tag %.40q closes no element", s.Name)
	}
	b.elements = b.elements[:len(b.elements)-1]
	if k == b.fileKey {
		return b.endFile()
	}
	// Outside <toc> are subdocuments, which describe no members.
	if !s.Leaf || k.opens || len(b.open) == 0 && !strings.HasPrefix(k.path, "/xar/toc/") {
		return nil
	}
	text := s.Text
	if b.base64 {
		var err error
		if text, err = decodeBase64(string(text)); err != nil {
			return fmt.Errorf("%.40q is not base64", s.Text)
		}
	}
	if k.path == "name" {
		b.open[len(b.open)-1].landmark = b.landmarkOf(text)
	}
	return b.add(k, text)
}

// landmarkOf returns name if it is that of a landmark, and otherwise "".
func (b *builder) landmarkOf(name []byte) string {
	for _, watched := range b.watched {
		if watched == string(name) {
			return watched
		}
	}
	return ""
}

func (b *builder) endFile() error {
	f := b.open[len(b.open)-1]
	b.open = b.open[:len(b.open)-1]
	if f.landmark != "" && len(b.landmarks) < maxKeys {
		place := landmark{-1, f.landmark}
		if len(b.open) > 0 {
			place.parent = b.open[len(b.open)-1].index
		}
		b.landmarks[place] = f.index
	}
	row := b.files.at(f.index)
	row.offset = b.written
	row.size = int32(len(b.pending) - f.start)
	b.written += int64(row.size)
	_, err := b.out.Write(b.pending[f.start:])
	b.pending = b.pending[:f.start]
	return err
}

func decodeBase64(text string) ([]byte, error) {
	return base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.Join(strings.Fields(text), ""), "="))
}
