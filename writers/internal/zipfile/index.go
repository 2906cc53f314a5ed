package zipfile

import (
	"hash/maphash"
	"iter"
)

// A zipIndex holds the records until the central directory is written. It has no
// pointer for each entry, as a million of them would keep the collector busy.
type zipIndex struct {
	pages  []*[pageRecords]zipRecord
	count  int
	paths  []byte
	seed   maphash.Seed
	byName map[uint64]int // by hash of the name in the zip
}

const pageRecords = 512

func newZipIndex() zipIndex { return zipIndex{seed: maphash.MakeSeed(), byName: map[uint64]int{}} }

func (x *zipIndex) key(path string) uint64 { return maphash.String(x.seed, zipName(path)) }
func (x *zipIndex) at(i int) *zipRecord    { return &x.pages[i/pageRecords][i%pageRecords] }

func (x *zipIndex) path(r *zipRecord) string { return string(x.paths[r.pathStart:][:r.pathSize]) }

// find returns the record that has path's name in the zip, or nil.
func (x *zipIndex) find(path string) *zipRecord {
	if i, ok := x.byName[x.key(path)]; ok && !x.at(i).replaced {
		return x.at(i)
	}
	return nil
}

// add returns the place where r is now kept.
func (x *zipIndex) add(path string, r zipRecord) *zipRecord {
	if x.count%pageRecords == 0 {
		x.pages = append(x.pages, new([pageRecords]zipRecord))
	}
	r.pathStart, r.pathSize = len(x.paths), uint16(len(path))
	kept := x.at(x.count)
	*kept, x.paths, x.byName[x.key(path)] = r, append(x.paths, path...), x.count
	x.count++
	return kept
}

// live yields the records that have not been replaced, in order.
func (x *zipIndex) live() iter.Seq[*zipRecord] {
	return func(yield func(*zipRecord) bool) {
		for i := range x.count {
			if r := x.at(i); !r.replaced && !yield(r) {
				return
			}
		}
	}
}
