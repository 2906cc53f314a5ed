package sqlite

import "sort"

// A Finder reads the rows of a table by their ids. It keeps the pages that led to the last
// one, so a row nearby costs at most one read. It is for one goroutine.
type Finder struct {
	cursor Cursor
	root   uint32
	path   [mostDepth]heldPage
}

type heldPage struct {
	page
	number uint32
	loaded bool
	buffer []byte
}

// Finder returns a new finder.
func (t *Table) Finder() *Finder { return &Finder{cursor: Cursor{db: t.db}, root: t.root} }

// Find returns the row with that id, and whether there is one.
func (f *Finder) Find(id int64) (Row, bool, error) {
	n := f.root
	for depth := range f.path {
		p, err := f.load(n, &f.path[depth])
		if err != nil {
			return Row{}, false, err
		}
		i := p.search(id)
		if i == p.cells() {
			if p.isLeaf {
				return Row{}, false, nil
			}
			n = p.lastChild
			continue
		}
		place := Place{n, uint16(i)}
		c, err := p.cell(i)
		switch {
		case err != nil:
			return Row{}, false, inCell(place, err)
		case !p.isLeaf:
			n = c.child
		case c.id != id:
			return Row{}, false, nil
		default:
			row, err := f.cursor.row(c, place)
			return row, err == nil, err
		}
	}
	return Row{}, false, inPage(n, errDepth)
}

func (f *Finder) load(n uint32, held *heldPage) (_ page, err error) {
	if !held.loaded || held.number != n {
		held.page, err = f.cursor.load(n, &held.buffer)
		held.number, held.loaded = n, err == nil
	}
	return held.page, err
}

// search returns the first cell whose id is at least id, or the number of cells. A damaged
// cell counts as the next sound one, so that it hides no other, and is returned only if it
// may be the one sought.
func (p page) search(id int64) int {
	nextSound := func(i int) (int, cell) {
		for ; i < p.cells(); i++ {
			if c, err := p.cell(i); err == nil {
				return i, c
			}
		}
		return i, cell{}
	}
	first := sort.Search(p.cells(), func(i int) bool {
		i, c := nextSound(i)
		return i == p.cells() || c.id >= id
	})
	if i, c := nextSound(first); i < p.cells() && c.id == id {
		return i
	}
	return first
}
