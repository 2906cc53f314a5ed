package session

import (
	"cmp"
	"io/fs"
	"path"
	"slices"
	"strings"
)

// A node is an entry's place in a tree.
type node struct {
	path   string
	parent int
}

// number lists a tree in the order that the page shows it: each folder's entries
// together and after the folder itself, subfolders first, by name in any letter case.
func number(tree fs.FS) ([]node, error) {
	nodes := []node{{path: "."}}
	for folders := []int{0}; len(folders) > 0; folders = folders[1:] {
		parent := folders[0]
		entries, err := fs.ReadDir(tree, nodes[parent].path)
		if err != nil {
			return nil, err
		}
		for _, e := range inShownOrder(entries) {
			if e.IsDir() {
				folders = append(folders, len(nodes))
			}
			nodes = append(nodes, node{path.Join(nodes[parent].path, e.Name()), parent})
		}
	}
	return nodes, nil
}

type sortedEntry struct {
	fs.DirEntry
	key string
}

func inShownOrder(entries []fs.DirEntry) []sortedEntry {
	sorted := make([]sortedEntry, len(entries))
	for i, e := range entries {
		group := "2"
		if e.IsDir() {
			group = "1"
		}
		sorted[i] = sortedEntry{e, group + strings.ToLower(e.Name())}
	}
	slices.SortStableFunc(sorted, func(a, b sortedEntry) int { return cmp.Compare(a.key, b.key) })
	return sorted
}

type listing struct {
	Archive int `json:"archive"`
	From    int `json:"from"`
	Count   int `json:"count"`
}

type row struct {
	Parent int    `json:"parent"`
	Name   string `json:"name"`
	Type   string `json:"type"`
	Size   int64  `json:"size"`
	Time   int64  `json:"time"` // in Unix seconds; 0 if it is not known
}

// list returns some of an archive's entries. The page asks for a few thousand at a
// time, so that it never stalls on one reply.
func (s *Session) list(_ Call, l listing) ([]row, error) {
	a, _, err := s.find(entryID{l.Archive, l.From})
	if err != nil {
		return nil, err
	}
	nodes := a.nodes[l.From:]
	nodes = nodes[:min(max(l.Count, 0), len(nodes))]
	rows := make([]row, len(nodes))
	for i, n := range nodes {
		e, err := a.tree.Entry(n.path)
		if err != nil {
			return nil, err
		}
		rows[i] = row{Parent: n.parent, Name: path.Base(n.path), Type: e.Type.String(), Size: e.Size}
		if !e.ModTime.IsZero() {
			rows[i].Time = e.ModTime.Unix()
		}
	}
	return rows, nil
}
