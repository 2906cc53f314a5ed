package volume

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"github.com/unapple/unapple/readers/internal/format"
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
	content *fileSystem // nil if it is not known
	blank   bool        // it starts with zeros
	err     error       // why its start cannot be read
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
	if whole.isRead() && !slices.ContainsFunc(regions, region.isRead) {
		regions, s.end = []region{whole}, 0
	}
	if !slices.ContainsFunc(regions, region.isRead) {
		return refusal(append(regions, whole))
	}
	isHybrid := len(regions) > 1 && sniffDisc(head) != nil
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

func (r region) isRead() bool { return r.content != nil && r.content.read != nil }

// examine also returns the start of the partition.
func (s *survey) examine(p partition.Partition) (region, []byte) {
	start, err := readStart(s.store.Disk, p.Range)
	r := region{Partition: p, content: sniff(start), blank: format.IsZero(format.Clip(start, headSize)), err: err}
	switch {
	case p.Kind == partition.CoreStorage:
		r.content = coreStorage
	case r.content == nil && err != nil:
		r.content = sniffSpare(s.store.Disk, p.Range)
	}
	return r, start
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
		content := "no known file system"
		if r.content != nil {
			content = r.content.name
		}
		lines = append(lines, fmt.Sprintf("%d: %s, %d bytes", r.Number, content, r.Size))
	}
	if len(lines) > 0 {
		layer.Add(slog.Any("partitions", lines))
	}
}

func (s *survey) read(r region) {
	for _, v := range r.content.read(s.store, r.Range) {
		s.volumes = append(s.volumes, v)
		s.end = max(s.end, v.End)
	}
}

// leaveOut reports a partition that is not read, unless it has no files.
func (s *survey) leaveOut(r region) {
	job := s.env.Job
	switch {
	case r.Kind == partition.Firmware:
		job.Lose(".", "an EFI system partition is not read")
	case r.err != nil, r.content != nil, r.Kind == partition.Apple:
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
	case r.content != nil:
		return format.Unsupported("%s holds %s, which is not supported", subject, r.content.name)
	case r.err != nil:
		return fmt.Errorf("%s: %w", subject, r.err)
	case r.Kind == partition.Apple:
		return errors.New(subject + " is marked as Apple's, and has no HFS+ or APFS header")
	}
	return format.Unsupported("%s holds no file system that is known", subject)
}

// refusal explains a disk that has no volume to read, by its most telling region.
func refusal(regions []region) error {
	return slices.MaxFunc(regions, func(a, b region) int { return cmp.Compare(a.weight(), b.weight()) }).problem()
}

func (r region) weight() int {
	switch {
	case r.Kind == partition.Apple, r.Kind == partition.CoreStorage:
		return 4
	case r.content != nil && r.Kind != partition.Firmware:
		return 3
	case r.content != nil, r.err != nil:
		return 2
	case r.Number == 0:
		return 1
	}
	return 0
}
