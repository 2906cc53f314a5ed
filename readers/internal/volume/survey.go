package volume

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume/apfs"
	"github.com/unapple/unapple/readers/internal/volume/hfsplus"
	"github.com/unapple/unapple/readers/internal/volume/inode"
	"github.com/unapple/unapple/readers/internal/volume/partition"
)

// A survey finds and reads the volumes of a disk.
type survey struct {
	env   *format.Env
	store *inode.Store

	volumes []*inode.Volume
	// end is the furthest that the map and the volumes say they reach.
	end int64
}

// A region is a partition and what it holds.
type region struct {
	partition.Partition
	content fileSystem
	blank   bool  // it starts with zeros
	err     error // why its start cannot be read
}

// run finds at least one volume, though perhaps none that can be read, or fails.
func (s *survey) run(layer *format.Layer) error {
	disk := s.store.Disk
	whole, head := s.examine(partition.Partition{Range: format.Range{Size: disk.Size()}})
	m, err := s.readMap(whole, head)
	layer.Add(slog.String("map", cmp.Or(m.Name, "none")))
	if err != nil {
		return err
	}
	if m.Warning != "" {
		s.env.Job.Warn(m.Warning)
	}
	var regions []region
	for _, p := range m.Partitions {
		r, _ := s.examine(p)
		regions = append(regions, r)
		s.end = max(s.end, p.Offset+p.Size)
	}
	describeRegions(layer, regions)

	// A boot sector can look like an MBR.
	if whole.content.isRead() && !slices.ContainsFunc(regions, region.isRead) {
		regions, s.end = []region{whole}, 0
	}
	if !slices.ContainsFunc(regions, region.isRead) {
		return s.refusal(append(regions, whole))
	}
	isHybrid := len(regions) > 1 && sniffOptical(disk, 0) != unknown
	for _, r := range regions {
		switch {
		case r.isRead():
			s.read(r)
		// The other partitions of a hybrid CD show the same files to other systems.
		case !isHybrid || r.Kind == partition.Apple:
			s.leaveOut(r)
		}
	}
	return nil
}

func (r region) isRead() bool { return r.content.isRead() }

// examine also returns the start of the partition.
func (s *survey) examine(p partition.Partition) (region, []byte) {
	r := region{Partition: p}
	head := make([]byte, min(headSize, p.Size))
	n, err := s.store.Disk.ReadAt(head, p.Offset)
	if n < len(head) {
		r.err = format.Cut(err)
	}
	head = head[:n]
	r.content = sniffHead(head)
	r.blank = format.IsZero(head)
	switch {
	case p.Kind == partition.CoreStorage:
		r.content = coreStorage
	case r.content == unknown && r.err != nil && hfsplus.HasSpareHeader(s.store.Disk, p.Range):
		r.content = hfsPlus
	}
	return r, head
}

func (s *survey) readMap(whole region, head []byte) (partition.Map, error) {
	m, err := partition.Read(s.store.Disk, head)
	if err != nil {
		return m, fmt.Errorf("the disk's %s: %w", m.Name, err)
	}
	if m.Protective || m.Name == "" && whole.err != nil {
		if backup, ok := partition.ReadBackup(s.store.Disk); ok {
			return backup, nil
		}
	}
	return m, nil
}

func describeRegions(layer *format.Layer, regions []region) {
	var lines []string
	for _, r := range regions {
		lines = append(lines, fmt.Sprintf("%d: %s, %d bytes", r.Number, cmp.Or(r.content, "no known file system"), r.Size))
	}
	if len(lines) > 0 {
		layer.Add(slog.Any("partitions", lines))
	}
}

func (s *survey) read(r region) {
	if r.content == appleFS {
		s.volumes = append(s.volumes, apfs.Read(s.store, r.Range)...)
		return
	}
	v := hfsplus.Read(s.store, r.Range)
	s.volumes = append(s.volumes, v)
	s.end = max(s.end, v.End)
}

// leaveOut reports a partition that is not read, unless it has no files.
func (s *survey) leaveOut(r region) {
	job := s.env.Job
	switch {
	case r.Kind == partition.Firmware:
		job.Lose(".", "an EFI system partition is not read")
	case r.err != nil, r.content != unknown, r.Kind == partition.Apple:
		job.LeaveOut(".", r.problem())
	case r.Kind == partition.Other && !r.blank:
		job.LeaveOut(".", r.problem())
	}
}

// problem says why a region is not read.
func (r region) problem() error {
	subject := "the disk"
	if r.Number > 0 {
		subject = fmt.Sprintf("partition %d of the disk", r.Number)
	}
	switch {
	case r.content != unknown:
		return format.Unsupported("%s holds %s, which is not supported", subject, r.content)
	case r.err != nil:
		return fmt.Errorf("%s: %w", subject, r.err)
	case r.Kind == partition.Apple:
		return errors.New(subject + " is marked as Apple's, and has no HFS+ or APFS header")
	}
	return format.Unsupported("%s holds no file system that is known", subject)
}

// refusal explains a disk that has no volume to read, by its most telling region.
func (s *survey) refusal(regions []region) error {
	for i := range regions {
		if r := &regions[i]; r.content == unknown {
			r.content = sniffOptical(s.store.Disk, r.Offset)
		}
	}
	return slices.MaxFunc(regions, func(a, b region) int { return cmp.Compare(a.weight(), b.weight()) }).problem()
}

func (r region) weight() int {
	switch {
	case r.Kind == partition.Apple, r.Kind == partition.CoreStorage:
		return 4
	case r.content != unknown && r.Kind != partition.Firmware:
		return 3
	case r.content != unknown, r.err != nil:
		return 2
	case r.Number == 0:
		return 1
	}
	return 0
}
