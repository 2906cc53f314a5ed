// Package inode is what the file systems have in common: the tree of a volume, read
// once and held in memory, with the place of each file's content on the disk.
package inode

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
)

// A Volume is one file system.
type Volume struct {
	Name   string
	Format string      // such as "HFS+"
	Fields []slog.Attr // for its layer
	Checks []string    // likewise

	// End is where on the disk the volume says that it ends, or 0 if it is normal for
	// the disk to end sooner.
	End int64

	// Root is nil if the volume cannot be read, and Err then says why.
	Root *Node
	Err  error
	// Damage lists the parts of the trees that could not be read, and whose records
	// are therefore missing.
	Damage []error
	// Warnings are for what a user should hear of, and cost no entry.
	Warnings []string
	// Remarks are the same, for what is no sign of damage.
	Remarks []string
}

// Damaged records that part of a tree cannot be read. A few such reports are enough.
func (v *Volume) Damaged(tree string, err error) {
	const most = 10
	if len(v.Damage) < most {
		v.Damage = append(v.Damage, fmt.Errorf("its %s: %w", tree, err))
	}
}

// EndsTree reports whether err ends the reading of a tree, rather than costing a part of it:
// it ends the run, or the tree has passed a limit.
func EndsTree(err error) bool {
	_, over := errors.AsType[*limit.Error](err)
	return over || convert.IsFatal(err)
}

// NoteStrays warns of the names, out of total, that no path from any of the roots
// leads to, because their folder is missing or is inside itself.
func (v *Volume) NoteStrays(total int, roots ...*Node) {
	seen := map[*Node]bool{}
	for todo := roots; len(todo) > 0; {
		n := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		if n == nil || len(n.Children) == 0 || seen[n] {
			continue
		}
		seen[n] = true
		total -= len(n.Children)
		for _, child := range n.Children {
			todo = append(todo, child.Node)
		}
	}
	if total > 0 {
		v.Warnings = append(v.Warnings, fmt.Sprintf("%d of its entries are in no folder that can be reached, and were not read", total))
	}
}

// A Node is a file, a directory or any other thing that can have names.
type Node struct {
	ID       uint64
	Mode     uint32 // with the bits of its type
	UID, GID uint32
	Flags    uint32 // as chflags sets them
	Device   uint32
	Paths    uint32 // that lead to it; counted when the entries are planned
	Modified time.Time

	Data     Data    // the content of a file, or the target of a symlink
	Decoder  Decoder // nil if Data is the content as it stands
	Attrs    []Attr
	Children []Child

	// Err says why the node is of no use.
	Err error
}

// A Decoder gives the content of a file whose Data is compressed.
type Decoder interface {
	Codec() string
	Size() int64 // of the content
	Open(stored *io.SectionReader) (io.ReadCloser, error)
}

// The bits of Node.Mode.
const (
	TypeBits  = 0o170000
	Regular   = 0o100000
	Directory = 0o040000
	Symlink   = 0o120000
)

// Compressed is the flag of a file whose content is in its attributes.
const Compressed = 0x20

// The attributes that a Mac shows these things as.
const (
	ResourceFork = "com.apple.ResourceFork"
	FinderInfo   = "com.apple.FinderInfo"
	ACL          = "com.apple.system.Security"
)

// A Child is a name in a directory. Several can have the same node.
type Child struct {
	Name string
	Node *Node
}

// An Attr is an extended attribute.
type Attr struct {
	Name  string
	Value Data
}

// Is reports whether n has the type.
func (n *Node) Is(nodeType uint32) bool { return n.Mode&TypeBits == nodeType }

// IsDataless reports whether n only stands for a file or folder that macOS would fetch.
// Before there was a flag for that, such a folder was marked as compressed.
func (n *Node) IsDataless() bool {
	const dataless = 0x40000000
	return n.Flags&dataless != 0 || n.Is(Directory) && n.Flags&Compressed != 0 && n.Attr("com.apple.decmpfs") != nil
}

// Attr returns the value of an attribute, or nil.
func (n *Node) Attr(name string) *Data {
	for i := range n.Attrs {
		if n.Attrs[i].Name == name {
			return &n.Attrs[i].Value
		}
	}
	return nil
}
