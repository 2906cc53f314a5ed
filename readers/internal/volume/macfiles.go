package volume

import (
	"bytes"
	"cmp"
	"crypto/md5"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/meta"
	"github.com/unapple/unapple/readers/internal/sidecar"
	"github.com/unapple/unapple/readers/internal/volume/inode"
	"github.com/unapple/unapple/readers/internal/volume/walk"
)

// FAT and exFAT have neither attributes nor symlinks, so macOS keeps both in plain files.
// They are turned back in the tree, before any entry is made, since the order of the disk
// or a filter could part a sidecar from its owner.

// A standIn is a plain file that may stand for something else.
type standIn struct {
	node  *inode.Node
	owner *inode.Node // if it is named like a sidecar
}

// restoreMacFiles fails only if the run must end. A file that cannot be read stays as it
// is, and so is reported in its turn.
func restoreMacFiles(store *inode.Store, root *inode.Node) error {
	directories := []*inode.Node{root}
	for _, n := range walk.Below(root) {
		if len(n.Children) > 0 {
			directories = append(directories, n)
		}
	}
	var files []standIn
	for _, dir := range directories {
		files = appendStandIns(files, dir)
	}
	slices.SortFunc(files, func(a, b standIn) int {
		return cmp.Compare(a.node.Data.Extents[0].Offset, b.node.Data.Extents[0].Offset)
	})

	folded := map[*inode.Node]bool{}
	for _, f := range files {
		content, err := store.ReadAll(&f.node.Data, limit.AttributeSize)
		switch {
		case err != nil:
		case f.owner != nil:
			folded[f.node], err = foldSidecar(store, content, f.owner)
		default:
			err = restoreSymlink(store, content, f.node)
		}
		if inode.EndsTree(err) {
			return err
		}
	}
	for _, dir := range directories {
		dir.Children = slices.DeleteFunc(dir.Children, func(c inode.Child) bool { return folded[c.Node] })
	}
	return nil
}

// appendStandIns adds the files of a directory that are worth reading to find out.
func appendStandIns(files []standIn, dir *inode.Node) []standIn {
	const prefix = "._"
	owners := map[string]*inode.Node{".": dir}
	for _, c := range dir.Children {
		if !strings.HasPrefix(c.Name, prefix) {
			owners[c.Name] = c.Node
		}
	}
	for _, c := range dir.Children {
		n := c.Node
		ownerName, isSidecar := strings.CutPrefix(c.Name, prefix)
		switch {
		case !n.Is(inode.Regular), n.Err != nil, !isAllOnDisk(&n.Data):
		case isSidecar && owners[ownerName] != nil && n.Data.Size <= limit.AttributeSize.Max():
			files = append(files, standIn{n, owners[ownerName]})
		case n.Data.Size == symlinkFileSize:
			files = append(files, standIn{node: n})
		}
	}
	return files
}

// isAllOnDisk rules out a file that ends in a hole, whose size costs the disk nothing.
func isAllOnDisk(d *inode.Data) bool {
	if !d.IsOnDisk() {
		return false
	}
	last := d.Extents[len(d.Extents)-1]
	return last.Start+last.Size == d.Size
}

// foldSidecar reports whether content is a sidecar, and then gives owner its attributes.
func foldSidecar(store *inode.Store, content []byte, owner *inode.Node) (bool, error) {
	e := sidecar.Parse(content, "")
	if e == nil {
		return false, nil
	}
	for _, a := range e.Xattrs {
		if err := store.AddAttr(owner, a.Name, a.Value); err != nil {
			return false, err
		}
	}
	if slices.Contains(e.Dropped, meta.ACLs) {
		owner.Attrs = append(owner.Attrs, inode.Attr{Name: inode.ACL})
	}
	return true, nil
}

// A symlink is a file of four lines: "XSym", the length of the target in four digits, its
// MD5 in hexadecimal, and the target, padded to 1,024 bytes.
const (
	symlinkTargetAt = 5 + 5 + 33
	symlinkFileSize = symlinkTargetAt + 1024
)

// restoreSymlink makes n a symlink if that is what its content says.
func restoreSymlink(store *inode.Store, content []byte, n *inode.Node) (err error) {
	length, _ := strconv.ParseUint(string(content[5:9]), 10, 16) // anything else fails the comparison
	target := byteio.Clip(content[symlinkTargetAt:], int64(length))
	header := fmt.Appendf(nil, "XSym\n%04d\n%x\n", len(target), md5.Sum(target))
	if len(target) == 0 || !bytes.HasPrefix(content, header) {
		return nil
	}
	n.Mode = inode.Symlink | 0o777
	n.Data, err = store.Hold(target)
	return err
}
