// Package volume yields the files of a disk, whether that is raw or comes out of an
// image. Its subpackages read the partition maps and the file systems.
//
// A survey first reads the tree of every volume, by the table in sniff.go, and chooses
// among them. One volume's files are at the top, and several volumes each get a folder.
// Content is then read in about the order of the disk, and an image's checksums are
// checked once it has passed.
package volume

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume/inode"
	"github.com/unapple/unapple/readers/internal/volume/partition"
)

// Format is the bytes of a disk.
var Format = format.Format{Name: "disk", Match: match, MatchFile: matchFile, Open: open}

func match(head []byte) bool { return partition.Match(head) || sniff(head) != nil }

// matchFile finds an optical disc, which shows itself further in than the head.
func matchFile(file *io.SectionReader) bool {
	start, _ := readStart(file, byteio.Range{Size: file.Size()}) // what cannot be read shows no file system
	return len(sniffDisc(start)) > 0
}

func open(env *format.Env, in *format.Input, layer *format.Layer) (convert.Source, error) {
	layer.OwnXattrs = true
	disk := in.Disk()
	if disk == nil {
		disk = in.Section()
		layer.Add(slog.String("kind", "raw"))
	}
	layer.Add(slog.Int64("size", disk.Size()))
	s := &source{env: env, store: inode.NewStore(env, disk)}
	env.Own(s.store)
	s.packed, _ = disk.(format.PackedDisk)

	// No file may be yielded that a later checksum could condemn.
	if s.packed != nil && env.Job.Rescuing() && !env.Job.Listing() {
		s.verdict = s.packed.Verify()
		s.verified = true
		if convert.IsFatal(s.verdict) {
			return nil, s.verdict
		}
	}
	if env.Job.Form() == convert.FormDisk {
		return s.wholeDisk()
	}
	if err := s.openVolumes(in, layer); err != nil {
		return nil, err
	}
	return s, nil
}

// openVolumes finds the volumes to read, and makes the plan for them.
func (s *source) openVolumes(in *format.Input, layer *format.Layer) error {
	found := &survey{env: s.env, store: s.store}
	err := found.run(layer)
	layer.Choices = found.choices()
	var chosen []*volume
	if err == nil {
		chosen, err = found.choose()
	}
	end := found.mapEnd
	for _, v := range chosen {
		describe(s.env.AddLayer(in, v.Format), v)
		end = max(end, v.End)
	}
	if err == nil {
		err = s.take(chosen)
	}
	if s.packed == nil {
		err = s.allowForCut(end, err)
	}
	if err != nil && len(chosen) == 1 && chosen[0].mayBeBootLoader() {
		return fmt.Errorf("%w: %w", format.Unsupported("it may be only a boot loader"), err)
	}
	return err
}

// mayBeBootLoader reports whether v is no more than the boot sectors of a volume. Installers
// carry those as files, and they must not pass for damaged disks.
func (v *volume) mayBeBootLoader() bool {
	const largest = 16 << 10
	return v.Err != nil && v.region.is(windows) && v.region.Number == 0 && v.region.Size <= largest
}

func describe(layer *format.Layer, v *volume) {
	layer.Add(slog.String("name", v.Name))
	layer.Add(v.Fields...)
	layer.Checks = v.Checks
}

// take makes the plan for the volumes. It fails if none can be read.
func (s *source) take(volumes []*volume) error {
	var tops []inode.Child
	var firstErr error
	readable := 0
	for _, v := range volumes {
		if v.Err == nil && v.region.is(windows) && !s.env.Raw {
			v.Err = restoreMacFiles(s.store, v.Root)
		}
		top := inode.Child{Name: v.choice, Node: v.Root}
		if v.Err != nil {
			err := fmt.Errorf("%s: %w", title(v), v.Err)
			if inode.EndsTree(err) {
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

func (s *source) noteTrouble(v *volume) {
	for _, err := range v.Damage {
		s.damage = append(s.damage, fmt.Errorf("%s: %w", title(v), err))
	}
	for _, warning := range v.Warnings {
		s.env.Job.Warn(title(v) + ": " + warning)
	}
	for _, remark := range v.Remarks {
		s.env.Job.Remark(title(v) + ": " + remark)
	}
}

func title(v *volume) string {
	if v.Name == "" {
		return "the " + v.Format + " volume"
	}
	return fmt.Sprintf("the %s volume %q", v.Format, v.Name)
}

// allowForCut deals with a disk that ends before its map or its volumes do, or within a
// sector. One that was trimmed on purpose can still hold every file. But it may also be
// an uncompressed image that has lost its tables, which say where each sector belongs.
func (s *source) allowForCut(end int64, err error) error {
	size := s.store.Disk.Size()
	isShort := end > size
	isRagged := size%format.SectorSize != 0
	if !isShort && !isRagged || errors.Is(err, errors.ErrUnsupported) || inode.EndsTree(err) {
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
