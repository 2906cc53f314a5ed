package walk

import (
	"iter"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// A Path is a place in a tree. It is spelled out only when that is asked for.
type Path struct {
	parent *Path // nil at the top
	name   string
}

// String returns the names from the top down, with slashes between them.
func (p Path) String() string {
	if p.parent == nil {
		return p.name
	}
	return p.parent.String() + "/" + p.name
}

// Below yields everything under root, which may be nil. A directory with several names is
// entered only once, and one that is deeper than a path may be is not, so any tree is safe.
func Below(root *inode.Node) iter.Seq2[Path, *inode.Node] {
	return func(yield func(Path, *inode.Node) bool) {
		if root == nil {
			return
		}
		type place struct {
			path  *Path
			depth int64
			dir   *inode.Node
		}
		entered := map[*inode.Node]bool{root: true}
		for todo := []place{{dir: root}}; len(todo) > 0; todo = todo[1:] {
			here := todo[0]
			for _, child := range here.dir.Children {
				n := child.Node
				if !yield(Path{here.path, child.Name}, n) {
					return
				}
				if len(n.Children) > 0 && !entered[n] && here.depth < limit.PathDepth.Max() {
					entered[n] = true
					todo = append(todo, place{&Path{here.path, child.Name}, here.depth + 1, n})
				}
			}
		}
	}
}
