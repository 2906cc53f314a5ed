package zipfile

import (
	"hash/maphash"
	"iter"
)

// A index holds the records until the central directory is written. It has no
// pointer for each entry, as a million of them would keep the collector busy.
type index struct {
	pages  []*[pageRecords]record
	count  int
	paths  [][]byte // in blocks, since growing one slice leaves its earlier copies in memory
	seed   maphash.Seed
	byName map[uint64]int // by hash of the name in the zip
}

const (
	pageRecords = 512
	pathBlock   = 64 << 10 // room for the longest path
)

func newIndex() index { return index{seed: maphash.MakeSeed(), byName: map[uint64]int{}} }

func (x *index) key(path string) uint64 { return maphash.String(x.seed, zipName(path)) }
func (x *index) at(i int) *record       { return &x.pages[i/pageRecords][i%pageRecords] }

func (x *index) path(r *record) string {
	return string(x.paths[r.pathStart/pathBlock][r.pathStart%pathBlock:][:r.pathSize])
}

// addPath returns where path is now kept.
func (x *index) addPath(path string) int {
	last := len(x.paths) - 1
	if last < 0 || len(x.paths[last])+len(path) >= pathBlock {
		x.paths = append(x.paths, make([]byte, 0, pathBlock))
		last++
	}
	start := last*pathBlock + len(x.paths[last])
	x.paths[last] = append(x.paths[last], path...)
	return start
}

// find returns the record that has path's name in the zip, or nil.
func (x *index) find(path string) *record {
	if i, ok := x.byName[x.key(path)]; ok && !x.at(i).replaced {
		return x.at(i)
	}
	return nil
}

// add returns the place where r is now kept.
func (x *index) add(path string, r record) *record {
	if x.count%pageRecords == 0 {
		x.pages = append(x.pages, new([pageRecords]record))
	}
	r.pathStart = x.addPath(path)
	r.pathSize = uint16(len(path))
	kept := x.at(x.count)
	*kept = r
	x.byName[x.key(path)] = x.count
	x.count++
	return kept
}

// live yields the records that have not been replaced, in order.
func (x *index) live() iter.Seq[*record] {
	return func(yield func(*record) bool) {
		for i := range x.count {
			if r := x.at(i); !r.replaced && !yield(r) {
				return
			}
		}
	}
}
