package volume

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// An item is one path. A directory's hard links repeat all that is in it, so a node
// can have many.
type item struct {
	parent *item // nil at the top
	name   string
	node   *inode.Node
	offset int64 // see firstOffset
	err    error

	// needed means that the filters keep it or something below it.
	needed  bool
	yielded bool
}

func (it *item) path() string {
	if it.parent == nil {
		return it.name
	}
	return it.parent.path() + "/" + it.name
}

// repeats is the nodes with several paths that a pass over the items has met.
type repeats map[*inode.Node]bool

// isRepeat reports whether n has been met before, and notes it.
func (met repeats) isRepeat(n *inode.Node) bool {
	if n.Paths < 2 {
		return false
	}
	before := met[n]
	met[n] = true
	return before
}

// A planner lists the paths of a tree, each directory followed by all that is in it.
// Within that it keeps to the order of the disk as well as it can.
type planner struct {
	job   *convert.Job
	items []*item
	// everything means that the filters leave nothing out.
	everything bool

	summaries map[*inode.Node]summary // of directories
	entered   map[*inode.Node]bool    // the directories around the current place
}

// A summary covers all that is below a directory.
type summary struct {
	items  int64
	offset int64
}

func plan(job *convert.Job, top *inode.Node) (*planner, error) {
	p := &planner{job: job, everything: true, summaries: map[*inode.Node]summary{}, entered: map[*inode.Node]bool{}}
	// To count first refuses a tree that multiplies before it takes any memory.
	total := p.summarize(top, 0).items
	if err := job.Check(limit.Entries, total); err != nil {
		return nil, err
	}
	p.items = make([]*item, 0, total)
	if err := p.enter(nil, "", top, 1); err != nil {
		return nil, err
	}
	return p, nil
}

// summarize also puts the children of each directory in order.
func (p *planner) summarize(n *inode.Node, depth int64) summary {
	if !n.Is(inode.Directory) {
		return summary{offset: firstOffset(n)}
	}
	if known, ok := p.summaries[n]; ok || depth > limit.PathDepth.Max() {
		return known
	}
	p.summaries[n] = summary{} // for a loop to find

	const plenty = 1 << 50
	var sum summary
	for _, child := range n.Children {
		below := p.summarize(child.Node, depth+1)
		sum.items = min(sum.items+1+below.items, plenty)
		if sum.offset == 0 || below.offset != 0 && below.offset < sum.offset {
			sum.offset = below.offset
		}
	}
	p.summaries[n] = sum
	slices.SortStableFunc(n.Children, func(a, b inode.Child) int { return strings.Compare(a.Name, b.Name) })
	markRepeats(n.Children)
	slices.SortStableFunc(n.Children, func(a, b inode.Child) int { return cmp.Compare(p.offsetOf(a.Node), p.offsetOf(b.Node)) })
	return sum
}

// markRepeats keeps a name in a sorted list from silently replacing its twin.
func markRepeats(children []inode.Child) {
	for i := 1; i < len(children); i++ {
		if children[i].Name == children[i-1].Name {
			children[i].Node = &inode.Node{Err: errors.New("its folder has another entry of the same name")}
		}
	}
}

func (p *planner) offsetOf(n *inode.Node) int64 {
	if n.Is(inode.Directory) {
		return p.summaries[n].offset
	}
	return firstOffset(n)
}

// firstOffset returns where on the disk n's content or else its attributes start, or 0
// if it has nothing there.
func firstOffset(n *inode.Node) int64 {
	for data := range onDisk(n) {
		return data.Extents[0].Offset
	}
	return 0
}

// onDisk yields the parts of n that have extents on the disk.
func onDisk(n *inode.Node) iter.Seq[*inode.Data] {
	return func(yield func(*inode.Data) bool) {
		if n.Data.IsOnDisk() && !yield(&n.Data) {
			return
		}
		for i := range n.Attrs {
			if value := &n.Attrs[i].Value; value.IsOnDisk() && !yield(value) {
				return
			}
		}
	}
}

// enter lists what is in a directory, whose children are at the given depth.
func (p *planner) enter(dir *item, prefix string, n *inode.Node, depth int64) error {
	p.entered[n] = true
	defer delete(p.entered, n)
	for _, child := range n.Children {
		it := &item{parent: dir, name: child.Name, node: child.Node, offset: p.offsetOf(child.Node)}
		p.items = append(p.items, it)
		child.Node.Paths++
		if err := p.job.Check(limit.Entries, int64(len(p.items))); err != nil {
			return err
		}
		path := prefix + child.Name
		it.err = p.check(child, path, depth)
		p.choose(it, path)
		if it.err != nil || !child.Node.Is(inode.Directory) {
			continue
		}
		if err := p.enter(it, path+"/", child.Node, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func (p *planner) check(child inode.Child, path string, depth int64) error {
	switch name := child.Name; {
	case child.Node.Err != nil:
		return child.Node.Err
	case name == "", name == ".", name == "..", strings.Contains(name, "/"):
		return fmt.Errorf("%w: the volume has the name %q", convert.ErrUnsafePath, name)
	case p.entered[child.Node]:
		return errors.New("the directory is inside itself")
	}
	return errors.Join(limit.PathDepth.Check(depth), limit.PathLength.Check(int64(len(path))))
}

func (p *planner) choose(it *item, path string) {
	if !p.job.Selects(path) {
		p.everything = false
		return
	}
	for ; it != nil && !it.needed; it = it.parent {
		it.needed = true
	}
}
