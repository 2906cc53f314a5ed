// Package walk reads the tree of a file system whose directories are stored like files,
// as lists of what is in them: ISO 9660, FAT and exFAT. It guards against the faults that
// such a layout allows, which are loops, and files that share their bytes.
package walk

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"path"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// A Lister reads the stored form of a directory, and appends to its Children. The Data
// of a child that is itself a directory says where that one is stored.
type Lister func(dir *inode.Node, stored io.Reader) error

type walker struct {
	store  *inode.Store
	volume *inode.Volume
	list   Lister

	buffer      *bufio.Reader
	seen        map[int64]bool // the offsets of the sectors that have been listed
	directories []*inode.Node
}

// Tree lists v.Root and all the directories below it, and then calls MarkOverlaps. It
// fails if the root cannot be read or the run must end. Other damage is noted in the tree.
func Tree(store *inode.Store, v *inode.Volume, list Lister, sharing Sharing) error {
	const readSize = 2048
	w := &walker{store: store, volume: v, list: list, buffer: bufio.NewReaderSize(nil, readSize), seen: map[int64]bool{}}
	if err := w.enter(v.Root, ".", 0); err != nil {
		return err
	}
	if v.Root.Err != nil {
		return fmt.Errorf("its top directory: %w", v.Root.Err)
	}
	MarkOverlaps(v.Root, sharing)
	for _, dir := range w.directories {
		dir.Data = inode.Data{} // it is not content
	}
	return nil
}

func (w *walker) enter(dir *inode.Node, name string, depth int64) error {
	w.directories = append(w.directories, dir)
	if dir.Err != nil || depth > limit.PathDepth.Max() {
		return nil // either is reported when its entry is made
	}
	err := dir.Data.Err
	if err == nil {
		w.buffer.Reset(&directoryReader{walker: w, extents: dir.Data.Extents})
		err = w.list(dir, w.buffer)
	}
	switch {
	case inode.EndsTree(err):
		return err
	case err != nil && len(dir.Children) == 0:
		dir.Err = err
	case err != nil:
		w.volume.Damaged(fmt.Sprintf("directory %q", name), err)
	}
	for _, child := range dir.Children {
		if !child.Node.Is(inode.Directory) {
			continue
		}
		if err := w.enter(child.Node, path.Join(name, child.Name), depth+1); err != nil {
			return err
		}
	}
	return nil
}

// A directoryReader reads a directory's extents. It refuses a sector that has been read
// before, so the work of a walk cannot outgrow the disk.
type directoryReader struct {
	*walker
	extents []inode.Extent // those that are left
	done    int64          // of the first
}

func (r *directoryReader) Read(p []byte) (int, error) {
	if len(r.extents) == 0 {
		return 0, io.EOF
	}
	extent := r.extents[0]
	p = byteio.Clip(p, extent.Size-r.done)
	offset := extent.Offset + r.done
	for sector := offset; sector < offset+int64(len(p)); sector += format.SectorSize {
		if r.seen[sector] {
			return 0, errors.New("the directory is inside itself, or overlaps another")
		}
		r.seen[sector] = true
		if err := r.store.Keep(0); err != nil {
			return 0, err
		}
	}
	if err := inode.ReadDisk(r.store.Disk, p, offset); err != nil {
		return 0, err
	}
	r.done += int64(len(p))
	if r.done == extent.Size {
		r.extents, r.done = r.extents[1:], 0
	}
	return len(p), nil
}
