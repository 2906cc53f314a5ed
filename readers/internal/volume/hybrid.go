package volume

import (
	"fmt"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume/inode"
	"github.com/unapple/unapple/readers/internal/volume/walk"
)

// A hybrid disc has a tree for the Mac and a tree for other systems. Most files are in
// both and stored once, though often under different names, so they are matched first by
// where their content is. But either side can have files of its own.

// isDisc reports whether r is the whole disk, seen as an optical disc.
func (r region) isDisc() bool { return r.Number == 0 && r.is(optical) }

// discFiles returns the offsets at which the disc's files start.
func (s *survey) discFiles() map[int64]bool {
	i := slices.IndexFunc(s.volumes, func(v *volume) bool { return v.region.isDisc() })
	if i < 0 || len(s.volumes) == 1 {
		return nil
	}
	return contentOffsets(s.volumes[i : i+1])
}

// reportOtherSide tells of the files that only the disc has. If it shares no content with
// the primary volumes, it is not another view of them but a volume that is left out, as
// on a Linux installer whose Apple volume has only a boot loader.
func (s *survey) reportOtherSide(disc *volume) {
	job := s.env.Job
	if disc.Err != nil || len(disc.Damage) > 0 {
		job.Warn(fmt.Sprintf("the disk's %s side is damaged, and may have files that the side which was read lacks", disc.Format))
	}
	missing, sharesContent := compareSides([]*volume{disc}, s.with(primary))
	if len(missing) == 0 {
		return
	}
	message := fmt.Sprintf("the file %q is only in %s", missing[0], disc.offer())
	if len(missing) > 1 {
		message = fmt.Sprintf("%d files, such as %q, are only in %s", len(missing), missing[0], disc.offer())
	}
	if sharesContent {
		job.Remark(message)
	} else {
		job.LeaveOut(".", format.Unsupported("%s", message))
	}
}

// compareSides returns the paths of the files that the disc has and the others lack.
func compareSides(disc, others []*volume) (missing []string, sharesContent bool) {
	onDisc, sharesContent := filesElsewhere(disc, contentOffsets(others))
	onOthers, _ := filesElsewhere(others, contentOffsets(disc))

	// What is left is matched by path, and what has no content then by its time.
	onDisc, onOthers = dropPairs(onDisc, onOthers, file.byPath)
	onDisc, _ = dropPairs(onDisc, onOthers, file.byTime)
	for _, f := range onDisc {
		missing = append(missing, f.path)
	}
	return missing, sharesContent
}

// A file is anything but a directory that can be read.
type file struct {
	path string
	*inode.Node
}

// A likeness is the same for a file on both sides.
type likeness struct {
	nodeType uint32
	size     int64
	path     string
	time     int64
}

func (f file) byPath() (likeness, bool) {
	return likeness{nodeType: f.Mode & inode.TypeBits, size: f.size(), path: convert.FoldPath(f.path)}, true
}

// byTime is for a file whose name was shortened. It looks only at what no zone changes.
func (f file) byTime() (likeness, bool) {
	const quarterHour = 15 * 60
	return likeness{nodeType: f.Mode & inode.TypeBits, time: f.Modified.Unix() % quarterHour}, f.size() == 0
}

func (f file) size() int64 {
	if !f.Is(inode.Regular) {
		return 0
	}
	return f.Data.Size
}

// dropPairs removes from both lists the files that are alike, one for one.
func dropPairs(a, b []file, by func(file) (likeness, bool)) (restOfA, restOfB []file) {
	count := func(files []file) map[likeness]int {
		counts := map[likeness]int{}
		for _, f := range files {
			if l, ok := by(f); ok {
				counts[l]++
			}
		}
		return counts
	}
	drop := func(files []file, partners map[likeness]int) []file {
		return slices.DeleteFunc(files, func(f file) bool {
			l, ok := by(f)
			if ok {
				partners[l]--
			}
			return ok && partners[l] >= 0
		})
	}
	inA, inB := count(a), count(b)
	return drop(a, inB), drop(b, inA)
}

// filesElsewhere returns the files of the volumes whose content starts at none of the
// offsets, and whether there are any others.
func filesElsewhere(volumes []*volume, offsets map[int64]bool) (files []file, hasOthers bool) {
	for _, v := range volumes {
		for path, n := range walk.Below(v.Root) {
			switch offset, ok := contentOffset(n); {
			case ok && offsets[offset]:
				hasOthers = true
			case !n.Is(inode.Directory), n.Err != nil:
				files = append(files, file{path.String(), n})
			}
		}
	}
	return files, hasOthers
}

func contentOffsets(volumes []*volume) map[int64]bool {
	offsets := map[int64]bool{}
	for _, v := range volumes {
		for _, n := range walk.Below(v.Root) {
			if offset, ok := contentOffset(n); ok {
				offsets[offset] = true
			}
		}
	}
	return offsets
}

func contentOffset(n *inode.Node) (offset int64, ok bool) {
	if !n.Is(inode.Regular) || !n.Data.IsOnDisk() {
		return 0, false
	}
	return n.Data.Extents[0].Offset, true
}
