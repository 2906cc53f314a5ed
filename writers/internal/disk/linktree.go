package disk

import (
	"path"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
)

// maxHops is the number of symlinks that Linux follows in one path.
const maxHops = 40

// A linkTree is an output as its symlinks see it. They are resolved in it, never on
// the disk, so a link cannot lead to anything that the run has not written itself.
type linkTree struct {
	byPath map[string]*node
	links  []*node
}

// A node is an entry without its content and attributes.
type node struct {
	convert.Entry
	parent   *node // nil for the top
	children map[string]*node
}

func newLinkTree() *linkTree {
	top := &node{Entry: convert.Entry{Type: convert.TypeDir}, children: map[string]*node{}}
	return &linkTree{byPath: map[string]*node{".": top}}
}

// add puts e in the place of whatever had its path. Its directory must have been added.
func (t *linkTree) add(e *convert.Entry) {
	n := t.byPath[e.Path]
	if n == nil || n.Type != convert.TypeDir || e.Type != convert.TypeDir {
		n = &node{parent: t.byPath[path.Dir(e.Path)]}
	}
	n.Entry = convert.Entry{
		Path: e.Path, Type: e.Type, Mode: e.Mode, ModTime: e.ModTime,
		UID: e.UID, GID: e.GID, Link: e.Link, Major: e.Major, Minor: e.Minor,
	}
	if e.Type == convert.TypeDir && n.children == nil {
		n.children = map[string]*node{}
	}
	if e.Type == convert.TypeSymlink {
		t.links = append(t.links, n)
	}
	t.byPath[e.Path] = n
	n.parent.children[path.Base(e.Path)] = n
}

// resolve returns where a link leads, and how many links are on the way. The node is
// nil if it dangles, loops or leads outside.
func (t *linkTree) resolve(link *node) (target *node, hops int) {
	target = t.follow(link, &hops)
	return target, hops
}

func (t *linkTree) follow(link *node, hops *int) *node {
	*hops++
	if *hops > maxHops || path.IsAbs(link.Link) {
		return nil
	}
	at := link.parent
	for name := range strings.SplitSeq(link.Link, "/") {
		if at == nil || at.Type != convert.TypeDir {
			return nil
		}
		switch name {
		case "", ".":
		case "..":
			at = at.parent
		default:
			at = at.children[name]
		}
		if at != nil && at.Type == convert.TypeSymlink {
			at = t.follow(at, hops)
		}
	}
	return at
}

// orderedLinks returns each symlink after those that it leads through. Windows makes
// a link to a directory only if that can already be reached.
func (t *linkTree) orderedLinks() []*node {
	links := slices.DeleteFunc(t.links, func(n *node) bool { return t.byPath[n.Path] != n })
	hops := make(map[*node]int, len(links))
	for _, link := range links {
		_, hops[link] = t.resolve(link)
	}
	slices.SortStableFunc(links, func(a, b *node) int { return hops[a] - hops[b] })
	return links
}

// holds reports whether other is somewhere below n.
func (n *node) holds(other *node) bool {
	for dir := other.parent; dir != nil; dir = dir.parent {
		if dir == n {
			return true
		}
	}
	return false
}
