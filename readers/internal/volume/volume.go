// Package volume yields the files of a disk, whether that is raw or comes out of an
// image. Its subpackages read the partition maps and the file systems.
//
// One volume's files are at the top, and several volumes each get a folder. The trees
// are read first and whole. Content is then read in about the order of the disk, and an
// image's checksums are checked once it has passed.
package volume

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume/inode"
	"github.com/unapple/unapple/readers/internal/volume/partition"
)

// Format is the bytes of a disk.
var Format = format.Format{Name: "disk", Match: match, MatchFile: matchFile, Open: open}

func match(head []byte) bool { return partition.Match(head) || sniff(head) != nil }

// matchFile finds an optical disc, which shows itself further in than the head.
func matchFile(file *io.SectionReader) bool {
	start, _ := readStart(file, format.Range{Size: file.Size()}) // what cannot be read shows no file system
	return sniffDisc(start) != nil
}

func open(env *format.Env, in *format.Input, layer *format.Layer) (convert.Source, error) {
	env.Literal = true
	s := &source{env: env, store: &inode.Store{Disk: in.Disk(), Encoding: env.Encoding}}
	env.Own(s.store)
	if in.Disk() == nil {
		s.store.Disk = in.Section()
		layer.Add(slog.String("kind", "raw"))
	}
	layer.Add(slog.Int64("size", s.store.Disk.Size()))
	s.packed, _ = s.store.Disk.(format.PackedDisk)

	// No file may be yielded that a later checksum could condemn.
	if s.packed != nil && env.Job.Rescuing() && !env.Job.Listing() {
		s.verdict = s.packed.Verify()
		s.verified = true
		if inode.IsFatal(s.verdict) {
			return nil, s.verdict
		}
	}
	found := &survey{env: env, store: s.store}
	err := found.run(layer)
	for _, v := range found.volumes {
		describe(env.AddLayer(in, v.Format), v)
	}
	if err == nil {
		err = s.take(found.volumes)
	}
	if s.packed == nil {
		err = s.allowForCut(found.end, err)
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

func describe(layer *format.Layer, v *inode.Volume) {
	layer.Add(slog.String("name", v.Name))
	layer.Add(v.Fields...)
	layer.Checks = v.Checks
}

// take makes the plan for the volumes. It fails if none can be read.
func (s *source) take(volumes []*inode.Volume) error {
	var tops []inode.Child
	var firstErr error
	readable := 0
	for i, name := range folderNames(volumes) {
		v := volumes[i]
		top := inode.Child{Name: name, Node: v.Root}
		if v.Err != nil {
			err := fmt.Errorf("%s: %w", title(v), v.Err)
			if inode.IsFatal(err) {
				return err
			}
			if firstErr == nil {
				firstErr = err
			}
			top.Node = &inode.Node{Mode: inode.Directory, Err: err}
		} else {
			readable++
			s.noteTrouble(v)
		}
		tops = append(tops, top)
	}
	if readable == 0 {
		return firstErr
	}
	if len(tops) == 1 {
		return s.start(tops[0].Node)
	}
	return s.start(&inode.Node{Mode: inode.Directory, Children: tops})
}

func (s *source) noteTrouble(v *inode.Volume) {
	for _, err := range v.Damage {
		s.damage = append(s.damage, fmt.Errorf("%s: %w", title(v), err))
	}
	for _, warning := range v.Warnings {
		s.env.Job.Warn(title(v) + ": " + warning)
	}
}

func title(v *inode.Volume) string {
	if v.Name == "" {
		return "the " + v.Format + " volume"
	}
	return fmt.Sprintf("the %s volume %q", v.Format, v.Name)
}

// folderNames gives each volume a name that is safe and is its own, as the Finder does.
func folderNames(volumes []*inode.Volume) []string {
	names := make([]string, len(volumes))
	taken := map[string]int{}
	for i, v := range volumes {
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
		names[i] = name
	}
	return names
}

// allowForCut deals with a disk that ends before its map or its volumes do, or within a
// sector. One that was trimmed on purpose can still hold every file. But it may also be
// an uncompressed image that has lost its tables, which say where each sector belongs.
func (s *source) allowForCut(end int64, err error) error {
	size := s.store.Disk.Size()
	isShort := end > size
	isRagged := size%format.SectorSize != 0
	if !isShort && !isRagged || errors.Is(err, errors.ErrUnsupported) || inode.IsFatal(err) {
		return err
	}
	cut := fmt.Errorf("the disk ends within a sector: %w", convert.ErrTruncated)
	if isShort {
		cut = fmt.Errorf("the disk has %d of its %d bytes: %w", size, end, convert.ErrTruncated)
	}
	switch {
	case err != nil:
		return fmt.Errorf("%w (%v)", cut, err) //nolint:errorlint // err only follows from the cut
	case len(s.damage) > 0, isShort && isRagged:
		s.damage = slices.Insert(s.damage, 0, cut)
	default:
		s.env.Job.Warn(cut.Error())
	}
	return nil
}
