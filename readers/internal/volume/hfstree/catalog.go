package hfstree

import (
	"errors"

	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// A Catalog is the files and folders of a volume, whose records come in no useful order.
type Catalog struct {
	Nodes map[uint32]*inode.Node // by id
	Names []Name                 // all but the root's

	blocks *Blocks
}

// A Name is in a folder whose record may be yet to come.
type Name struct {
	Parent uint32
	inode.Child
}

// Read visits the records of the catalog that has the fork. visit must call Add for each
// file and folder. Read fails if the run must end, or if the root is not among them.
func (c *Catalog) Read(b *Blocks, stored Fork, visit func(key, value []byte) error) error {
	c.blocks, c.Nodes = b, map[uint32]*inode.Node{}
	err := b.Walk("catalog", catalogFile, stored, visit)
	switch {
	case err != nil || b.Volume.Root != nil:
		return err
	case len(b.Volume.Damage) > 0:
		return b.Volume.Damage[0]
	}
	return errors.New("its catalog has no root folder")
}

// Add notes a node and its stored name. The root's name is that of the volume.
func (c *Catalog) Add(parent uint32, name string, n *inode.Node) error {
	id := uint32(n.ID)
	name = shownName(name)
	isNew := c.Nodes[id] == nil
	if isNew {
		c.Nodes[id] = n
	} else {
		n.Err = errors.New("it has the id of another entry")
	}
	if isNew && parent == rootParent && id == RootFolder && n.Is(inode.Directory) {
		c.blocks.Volume.Root, c.blocks.Volume.Name = n, name
	} else {
		c.Names = append(c.Names, Name{parent, inode.Child{Name: name, Node: n}})
	}
	const nodeCost = 128
	return c.blocks.Store.Keep(nodeCost + len(name))
}

// Assemble puts each name in its folder, and warns of those that are then out of reach.
func (c *Catalog) Assemble() {
	for _, n := range c.Names {
		if parent := c.Nodes[n.Parent]; parent != nil && parent.Is(inode.Directory) {
			parent.Children = append(parent.Children, n.Child)
		}
	}
	c.blocks.Volume.NoteStrays(len(c.Names), c.blocks.Volume.Root)
}
