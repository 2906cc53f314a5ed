package sidecar

import (
	"hash/maphash"
	"strings"
)

var seed = maphash.MakeSeed()

func hashPath(name string) uint64 { return maphash.String(seed, name) }

// A pathSet holds paths and the directories that they imply. Most archives have no
// sidecar and never ask, so it builds its index only when one does.
type pathSet struct {
	index   map[uint64]bool
	recent  []uint64 // not yet in index
	lastDir string   // which was added with all its parents
}

func (s *pathSet) add(name string) {
	s.recent = append(s.recent, hashPath(name))
	dir := name[:max(strings.LastIndexByte(name, '/'), 0)]
	for d := dir; d != "" && !isWithin(s.lastDir, d); d = d[:max(strings.LastIndexByte(d, '/'), 0)] {
		s.recent = append(s.recent, hashPath(d))
	}
	const most = 1 << 20 // a hostile archive can repeat its directories without end
	s.lastDir = dir
	if len(s.recent) > most {
		s.flush()
	}
}

func isWithin(name, dir string) bool {
	return strings.HasPrefix(name, dir) && (len(name) == len(dir) || name[len(dir)] == '/')
}

func (s *pathSet) flush() {
	if s.index == nil {
		s.index = map[uint64]bool{}
	}
	for _, key := range s.recent {
		s.index[key] = true
	}
	s.recent = s.recent[:0]
}

func (s *pathSet) has(name string) bool {
	s.flush()
	return s.index[hashPath(name)]
}
