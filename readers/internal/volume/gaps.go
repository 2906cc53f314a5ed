package volume

import (
	"fmt"

	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// warnOfGap names an entry that lies where the disk stores nothing. That is only a
// warning, since the entry may really have zeros there.
func (s *source) warnOfGap(path string, n *inode.Node) {
	disk, ok := s.store.Disk.(format.GappedDisk)
	if !ok {
		return
	}
	gap := gapIn(disk, &n.Data)
	for i := 0; gap == "" && i < len(n.Attrs); i++ {
		gap = gapIn(disk, &n.Attrs[i].Value)
	}
	if gap != "" {
		s.env.Job.Warn(fmt.Sprintf("entry %q may be damaged: a part of it should be in %s, which is absent or short, and was read as zeros", path, gap))
	}
}

func gapIn(disk format.GappedDisk, data *inode.Data) string {
	if !data.IsOnDisk() {
		return ""
	}
	for _, extent := range data.Extents {
		if gap := disk.Gap(extent.Range); gap != "" {
			return gap
		}
	}
	return ""
}
