package volume

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume/partition"
)

// A role says what becomes of a volume when none is picked.
type role int

const (
	primary   role = iota // it is read
	secondary             // it is beside HFS+ or APFS, and is reported as left out
	otherSide             // it is a hybrid's disc, whose files are reported if the primary volumes lack them
	firmware              // it is in an EFI system partition, which gets a warning
	bootImage             // it is one of a disc's files, which the map lists too
)

func (s *survey) assignRoles() {
	holds := func(f family) bool {
		return slices.ContainsFunc(s.volumes, func(v *volume) bool { return v.region.is(f) })
	}
	hasModernMac := holds(modernMac)
	hasMac := hasModernMac || holds(classicMac)
	discFiles := s.discFiles()
	for _, v := range s.volumes {
		switch r := v.region; {
		case r.is(modernMac):
			v.role = primary
		case r.isDisc() && (hasMac || r.content != s.disc[0]):
			v.role = otherSide
		case r.is(windows) && discFiles[r.Offset]:
			v.role = bootImage
		case r.Kind == partition.Firmware:
			v.role = firmware
		case hasModernMac:
			v.role = secondary
		default:
			v.role = primary
		}
	}
}

// assignNames gives each volume a name that is safe and is its own, as the Finder does.
// The primary ones choose first.
func (s *survey) assignNames() {
	slices.SortStableFunc(s.volumes, func(a, b *volume) int { return cmp.Compare(a.role, b.role) })
	taken := map[string]int{}
	for _, v := range s.volumes {
		base := strings.ReplaceAll(v.Name, "/", ":")
		if strings.Trim(base, ".") == "" {
			base = "Untitled"
		}
		name := base
		for taken[convert.FoldPath(name)] > 0 {
			taken[convert.FoldPath(base)]++
			name = fmt.Sprintf("%s %d", base, taken[convert.FoldPath(base)])
		}
		taken[convert.FoldPath(name)]++
		v.choice = name
	}
}

// with returns the volumes that have a role.
func (s *survey) with(wanted role) []*volume {
	return slices.DeleteFunc(slices.Clone(s.volumes), func(v *volume) bool { return v.role != wanted })
}

func (s *survey) choices() (names []string) {
	for _, v := range s.volumes {
		names = append(names, v.choice)
	}
	return names
}

// choose returns the volumes to read. Unless one was picked, it reports all that they
// leave out.
func (s *survey) choose() ([]*volume, error) {
	if s.env.Pick != "" {
		return s.pick(s.env.Pick)
	}
	for _, v := range s.volumes {
		s.reportVolume(v)
	}
	for _, r := range s.unread {
		s.reportRegion(r)
	}
	return s.with(primary), nil
}

// pick ignores case and how accents are composed, in which no two names differ.
func (s *survey) pick(name string) ([]*volume, error) {
	var known []string
	for _, v := range s.volumes {
		if convert.FoldPath(v.choice) == convert.FoldPath(name) {
			return []*volume{v}, nil
		}
		known = append(known, fmt.Sprintf("%q (%s)", v.choice, v.Format))
	}
	return nil, fmt.Errorf("the disk has no volume %q; it has %s", name, strings.Join(known, ", "))
}

// offer names a volume that is not read, in such a way that a user can ask for it.
func (v *volume) offer() string {
	return fmt.Sprintf("the %s volume %q, which is read only when picked", v.Format, v.choice)
}

func (s *survey) reportVolume(v *volume) {
	switch v.role {
	case secondary:
		s.env.Job.LeaveOut(".", format.Unsupported("%s holds %s", v.region.subject(), v.offer()))
	case firmware:
		s.env.Job.Lose(".", "an EFI system partition holds "+v.offer())
	case otherSide:
		s.reportOtherSide(v)
	}
}

// reportRegion reports one that cannot be read, unless it has no files.
func (s *survey) reportRegion(r region) {
	job := s.env.Job
	switch {
	case r.isDisc():
		if len(s.with(otherSide)) == 0 {
			job.Remark(fmt.Sprintf("the disk also has a side for other systems, in %s, which is not read", r.content.name))
		}
	case len(s.disc) > 0 && r.content == nil && r.Kind != partition.Apple:
		// The map of a disc covers its files with partitions, to protect them.
	case r.Kind == partition.Firmware:
		job.Lose(".", "an EFI system partition is not read")
	case r.err != nil, r.content != nil, r.Kind == partition.Apple, r.Kind == partition.Other && !r.blank:
		job.LeaveOut(".", r.problem())
	}
}
