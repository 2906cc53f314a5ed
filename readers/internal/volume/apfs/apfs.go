// Package apfs reads the volumes of an APFS container, as of its last checkpoint.
//
// Everything but content is an object in a block of its own, which starts with a u64
// checksum, a u64 id and a u64 transaction. Most objects are found by their id,
// through an object map. Integers are little-endian.
//
//	container    32 "NXSB", u32 block size, 64 u64 features,
//	             160 u64 block of the object map, 184 a hundred u64 ids of volumes
//	object map   48 u64 block of its tree
//	volume       32 "APSB", 56 u64 features, 128 u64 block of its own object map,
//	             u64 id of the file tree's root, 160 u64 snapshot to go back to,
//	             216 u64 snapshots, 264 u64 flags, 704 name
package apfs

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

const (
	magicAt        = 32
	containerMagic = "NXSB"
	volumeMagic    = "APSB"
	mostVolumes    = 100
)

// The features of a container that Apple calls incompatible: a reader that does not
// know one may misread the container.
const (
	version2 = 2
	fusion   = 0x100
)

// The same for a volume.
const (
	ignoresCase          = 1
	datalessSnapshots    = 2
	keysChanged          = 4
	ignoresNormalization = 8
	incompleteRestore    = 0x10
	sealed               = 0x20

	knownFeatures = ignoresCase | datalessSnapshots | keysChanged | ignoresNormalization | incompleteRestore | sealed
)

// unencrypted is the one flag of a volume that matters.
const unencrypted = 1

var le = binary.LittleEndian

// Match reports whether head starts a container.
func Match(head []byte) bool { return byteio.HasAt(head, magicAt, containerMagic+"\x00") }

type container struct {
	store     *inode.Store
	where     byteio.Range
	blockSize int64
	// transaction is that of the checkpoint.
	transaction uint64
	// doubt, if not nil, is why there may be a later checkpoint.
	doubt error
	// warnings are given to each volume.
	warnings []string
}

// Read reads the container in a part of the store's disk. If it cannot, it returns
// one volume that says why.
func Read(store *inode.Store, where byteio.Range) []*inode.Volume {
	c := &container{store: store, where: where}
	volumes, err := c.readVolumes()
	if err != nil && c.doubt != nil && !inode.EndsTree(err) {
		err = fmt.Errorf("its container's checkpoints: %w", c.doubt)
	}
	if err != nil {
		return []*inode.Volume{{Format: "APFS", Err: err}}
	}
	return volumes
}

func (c *container) readVolumes() ([]*inode.Volume, error) {
	super, err := c.readSuperblock()
	if err != nil {
		return nil, fmt.Errorf("its container's superblock: %w", err)
	}
	c.transaction = transactionOf(super)
	c.noteFeatures(le.Uint64(super[64:]))
	objects, err := c.readObjectMap(le.Uint64(super[160:]), nil)
	if err != nil {
		return nil, fmt.Errorf("its container's object map: %w", err)
	}
	var volumes []*inode.Volume
	for slot := range slices.Chunk(super[184:184+8*mostVolumes], 8) {
		id := le.Uint64(slot)
		if id == 0 {
			continue
		}
		v := &inode.Volume{Format: "APFS", Checks: []string{"Fletcher-64 of the metadata"}, Warnings: slices.Clone(c.warnings)}
		if c.doubt != nil {
			v.Damaged("container's checkpoints", c.doubt)
		}
		if err := c.readVolume(v, objects, id); err != nil {
			v.Root, v.Err = nil, err
		}
		volumes = append(volumes, v)
	}
	if len(volumes) == 0 {
		return nil, errors.New("its container lists no volume")
	}
	return volumes, nil
}

func (c *container) noteFeatures(features uint64) {
	if features&fusion != 0 {
		c.warnings = append(c.warnings, "it is on one disk of a Fusion Drive, and the other disk can hold later changes")
	}
	if unknown := features &^ (version2 | fusion); unknown != 0 {
		c.warnings = append(c.warnings, "its container has "+unknownFeatures(unknown))
	}
}

func unknownFeatures(bits uint64) string {
	return fmt.Sprintf("unknown incompatible features (%#x), so its files may be misread", bits)
}

func (c *container) readVolume(v *inode.Volume, objects objectMap, id uint64) error {
	super, err := c.readMapped(objects, id)
	if err == nil && !byteio.HasAt(super, magicAt, volumeMagic) {
		err = errors.New("it is some other object")
	}
	if err != nil {
		return fmt.Errorf("its superblock: %w", err)
	}
	const longestName = 256
	name, _, _ := bytes.Cut(super[704:704+longestName], []byte{0})
	v.Name = string(name)
	features := le.Uint64(super[56:])
	v.Fields = append(v.Fields, slog.Int64("block_size", c.blockSize), slog.Bool("case_sensitive", features&ignoresCase == 0))
	if le.Uint64(super[264:])&unencrypted == 0 {
		return format.Unsupported("it is encrypted with FileVault, which is not supported")
	}
	if features&sealed != 0 {
		return format.Unsupported("it is a sealed system volume, which is not supported")
	}
	noteState(v, super)
	objects, err = c.readObjectMap(le.Uint64(super[128:]), func(err error) { v.Damaged("object map", err) })
	if err != nil {
		return fmt.Errorf("its object map: %w", err)
	}
	files := newFileTree(c, v, features&(ignoresCase|ignoresNormalization) != 0)
	return files.read(objects, le.Uint64(super[136:]))
}

// noteState warns of what makes the files that are read less than all that the volume holds.
func noteState(v *inode.Volume, super []byte) {
	warn := func(message string) { v.Warnings = append(v.Warnings, message) }
	features := le.Uint64(super[56:])
	if features&incompleteRestore != 0 {
		warn("a restore to it did not finish, so files may be missing or incomplete")
	}
	if unknown := features &^ knownFeatures; unknown != 0 {
		warn("it has " + unknownFeatures(unknown))
	}
	if snapshots := le.Uint64(super[216:]); snapshots > 0 {
		v.Fields = append(v.Fields, slog.Uint64("snapshots", snapshots))
		v.Remarks = append(v.Remarks, fmt.Sprintf("only its current files were read, and not its snapshots (it has %d)", snapshots))
	}
	if le.Uint64(super[160:]) != 0 {
		warn("a Mac would first take it back to a snapshot, and show those files")
	}
}
