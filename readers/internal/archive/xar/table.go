package xar

import (
	"hash/maphash"
	"iter"

	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/convert/spool"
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
	// plain marks an element that has been met with only text in it.
	plain bool
}

// A record is a run of uvarint key id, uvarint length, value.
type record string

// uvarint returns the number that r starts with, and the rest.
func (r record) uvarint() (n int, rest record) {
	for i := 0; ; i++ {
		n |= int(r[i]&0x7f) << (7 * i)
		if r[i] < 0x80 {
			return n, r[i+1:]
		}
	}
}

func (t *table) values(r record) iter.Seq2[*key, string] {
	return func(yield func(*key, string) bool) {
		for rest := r; rest != ""; {
			var id, size int
			id, rest = rest.uvarint()
			size, rest = rest.uvarint()
			if !yield(t.keys[id], string(rest[:size])) {
				return
			}
			rest = rest[size:]
		}
	}
}

func (t *table) record(i int) (record, error) {
	buf := parallel.Buffer(int(t.files.at(i).size))
	defer parallel.Recycle(buf)
	_, err := t.records.ReadAt(buf, t.files.at(i).offset)
	return record(buf), err
}
