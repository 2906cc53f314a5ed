package volume

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume/inode"
	"github.com/unapple/unapple/readers/internal/volume/partition"
)

// A survey finds and reads all the volumes of a disk.
type survey struct {
	env   *format.Env
	store *inode.Store

	volumes []*volume
	// unread are the regions that have no file system which can be read.
	unread []region
	// disc lists the optical file systems of the whole disk, the preferred one first.
	disc []*fileSystem
	// mapEnd is the furthest that the map says a partition reaches.
	mapEnd int64
}

// A region is a partition, or the whole disk, and what it holds.
type region struct {
	partition.Partition
	content *fileSystem // nil if it is not known
	blank   bool        // it starts with zeros
	err     error       // why its start cannot be read
}

// A volume is one that the survey found.
type volume struct {
	*inode.Volume
	region region
	role   role
	// choice is its name for Env.Pick, and that of its folder if it is read with others.
	choice string
}

// run fails if it finds no volume. Those that it finds may still be damaged.
func (s *survey) run(layer *format.Layer) error {
	whole, start := s.examine(partition.Partition{Range: byteio.Range{Size: s.store.Disk.Size()}})
	s.disc = sniffDisc(start)
	m, err := s.readMap(whole, byteio.Clip(start, headSize))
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
		s.mapEnd = max(s.mapEnd, p.Offset+p.Size)
	}
	describeRegions(layer, regions)

	if whole.outranks(regions) {
		regions, s.mapEnd = []region{whole}, 0
	}
	for _, r := range regions {
		if len(s.disc) > 0 && r.is(optical) && r.Offset <= descriptorsAt {
			continue // the map lists the disc itself, for a USB stick
		}
		s.read(r)
	}
	for _, fs := range s.disc {
		s.read(region{Partition: whole.Partition, content: fs})
	}
	s.assignRoles()
	s.assignNames()
	if len(s.with(primary)) == 0 && (s.env.Pick == "" || len(s.volumes) == 0) {
		return s.refusal(whole)
	}
	return nil
}

// examine also returns the start of the partition.
func (s *survey) examine(p partition.Partition) (region, []byte) {
	start, err := readStart(s.store.Disk, p.Range)
	r := region{Partition: p, content: sniff(start), blank: byteio.IsZero(byteio.Clip(start, headSize)), err: err}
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

func (r region) isReadable() bool { return r.content != nil && r.content.read != nil }

func (r region) is(f family) bool { return r.content != nil && r.content.family == f }

// outranks reports whether r, the whole disk, is one volume in spite of its partitions.
// A boot sector can look like an MBR, but a map can also be written over an old volume.
// The map is believed if it leads to a file system, which against HFS+ or APFS must be one
// of those too.
func (r region) outranks(partitions []region) bool {
	if !r.isReadable() || r.is(optical) {
		return false
	}
	return !slices.ContainsFunc(partitions, func(p region) bool {
		if r.is(modernMac) {
			return p.is(modernMac) && p.isReadable()
		}
		return p.content != nil && !p.is(optical)
	})
}

func (s *survey) read(r region) {
	if !r.isReadable() {
		s.unread = append(s.unread, r)
		return
	}
	for _, v := range r.content.read(s.store, r.Range) {
		s.volumes = append(s.volumes, &volume{Volume: v, region: r})
	}
}

// subject names a region in a message.
func (r region) subject() string {
	if r.Number == 0 {
		return "the disk"
	}
	return fmt.Sprintf("partition %d of the disk", r.Number)
}

// problem says why a region cannot be read.
func (r region) problem() error {
	switch {
	case r.content != nil:
		return format.Unsupported("%s holds %s, which is not supported", r.subject(), r.content.name)
	case r.err != nil:
		return fmt.Errorf("%s: %w", r.subject(), r.err)
	case r.Kind == partition.Apple:
		return errors.New(r.subject() + " is marked as Apple's, and has no HFS+ or APFS header")
	}
	return format.Unsupported("%s holds no file system that is known", r.subject())
}

// refusal explains a disk that has no volume to read unasked, by its most telling region.
func (s *survey) refusal(whole region) error {
	if whole.isReadable() {
		whole.content = nil // it is among the volumes, or the map has replaced it
	}
	telling := slices.MaxFunc(append(s.unread, whole), func(a, b region) int { return cmp.Compare(a.weight(), b.weight()) })
	var offers []string
	for _, v := range s.volumes {
		offers = append(offers, v.offer())
	}
	switch others := strings.Join(offers, "; and "); {
	case others == "":
		return telling.problem()
	case telling.Number == 0 && telling.content == nil:
		return format.Unsupported("the disk holds only %s", others)
	default:
		return fmt.Errorf("%w; it also has %s", telling.problem(), others)
	}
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
