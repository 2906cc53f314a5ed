// Package apfs reads the volumes of an APFS container, as of its last checkpoint.
//
// Everything but content is an object in a block of its own, which starts with a u64
// checksum, a u64 id and a u64 transaction. Most objects are found by their id,
// through an object map. Integers are little-endian.
//
//	container    32 "NXSB", u32 block size, 72 UUID, 104 u32 blocks of the checkpoint area,
//	             112 u64 its first block, 160 u64 block of the object map, 184 a hundred u64 ids of volumes
//	object map   48 u64 block of its tree
//	volume       32 "APSB", 56 u64 features, 128 u64 block of its own object map,
//	             u64 id of the file tree's root, 264 u64 flags, 704 name
package apfs

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

const (
	magicAt        = 32
	containerMagic = "NXSB"
	volumeMagic    = "APSB"
	mostVolumes    = 100
)

// A volume's features, and its one flag that matters.
const (
	ignoresCase          = 1
	ignoresNormalization = 8
	sealed               = 0x20

	unencrypted = 1
)

var le = binary.LittleEndian

// Match reports whether head starts a container.
func Match(head []byte) bool { return format.HasAt(head, magicAt, containerMagic+"\x00") }

type container struct {
	store     *inode.Store
	where     format.Range
	blockSize int64
	// transaction is that of the checkpoint.
	transaction uint64
	// doubt, if not nil, is why there may be a later checkpoint.
	doubt error
}

// Read reads the container in a part of the store's disk. If it cannot, it returns
// one volume that says why.
func Read(store *inode.Store, where format.Range) []*inode.Volume {
	c := &container{store: store, where: where}
	volumes, err := c.readVolumes()
	if err != nil && c.doubt != nil && !inode.IsFatal(err) {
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
		v := &inode.Volume{Format: "APFS", Checks: []string{"Fletcher-64 of the metadata"}}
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

// readSuperblock returns the newest that is sound. Block 0 is only a copy, which
// says where the others are and can be out of date.
func (c *container) readSuperblock() ([]byte, error) {
	const smallest, largest, scattered = 4 << 10, 64 << 10, 1 << 31
	first := make([]byte, smallest)
	if err := inode.ReadDisk(c.store.Disk, first, c.where.Offset); err != nil {
		return nil, err
	}
	c.blockSize = int64(le.Uint32(first[36:]))
	if c.blockSize < smallest || c.blockSize > largest || c.blockSize%smallest != 0 {
		return nil, fmt.Errorf("the block size %d is not valid", c.blockSize)
	}
	count := uint64(le.Uint32(first[104:]))
	start := le.Uint64(first[112:])
	if count&scattered != 0 {
		return nil, format.Unsupported("a checkpoint area in several pieces is not supported")
	}
	if err := limit.BlockSize.Check(int64(count) * c.blockSize); err != nil {
		return nil, err
	}
	newest, firstErr := c.readObject(0)
	block := make([]byte, c.blockSize)
	for i := range count {
		c.doubt = c.readBlock(block, start+i)
		if c.doubt != nil {
			break
		}
		isOurs := Match(block) && bytes.Equal(block[72:88], first[72:88])
		if isOurs && isSound(block) && (newest == nil || transactionOf(block) > transactionOf(newest)) {
			newest = bytes.Clone(block)
		}
	}
	if newest == nil {
		return nil, firstErr
	}
	return newest, nil
}

func (c *container) readVolume(v *inode.Volume, objects objectMap, id uint64) error {
	super, err := c.readMapped(objects, id)
	if err == nil && !format.HasAt(super, magicAt, volumeMagic) {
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
	objects, err = c.readObjectMap(le.Uint64(super[128:]), func(err error) { v.Damaged("object map", err) })
	if err != nil {
		return fmt.Errorf("its object map: %w", err)
	}
	files := newFileTree(c, v, features&(ignoresCase|ignoresNormalization) != 0)
	return files.read(objects, le.Uint64(super[136:]))
}
