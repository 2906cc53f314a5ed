package apfs

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// A checkpoint is a state of the whole container. It is written as one or more maps and
// then a superblock, into a ring of blocks, where it replaces the oldest. Block 0 is
// only a copy of a superblock, and can be out of date.
//
//	superblock   72 UUID, 104 u32 blocks in the ring, 112 u64 its first block,
//	             128 u32 place in the ring of the next checkpoint
//
// If the top bit of the count is set, the ring is in pieces, and its "first block" is
// the root of a tree of them. A key is the u64 place in the ring, and a value is a u64
// first block and a u64 count.
const (
	scatteredRing = 1 << 31
	// checkpointMap is the type of such an object.
	checkpointMap = 0xc
)

// A ringBlock is what matters of one block of the ring.
type ringBlock struct {
	blank, sound        bool
	isMap, isSuperblock bool // by its header, whether or not it is sound
	transaction         uint64
}

var errRolledBack = fmt.Errorf("the latest is damaged, so only an earlier state of the files can be read: %w", convert.ErrChecksum)

// readSuperblock returns the newest that is sound, and notes any sign of a later one.
func (c *container) readSuperblock() ([]byte, error) {
	const smallest, largest = 4 << 10, 64 << 10
	first := make([]byte, smallest)
	if err := inode.ReadDisk(c.store.Disk, first, c.where.Offset); err != nil {
		return nil, err
	}
	c.blockSize = int64(le.Uint32(first[36:]))
	if c.blockSize < smallest || c.blockSize > largest || c.blockSize%smallest != 0 {
		return nil, fmt.Errorf("the block size %d is not valid", c.blockSize)
	}
	newest, firstErr := c.readObject(0)
	ring, newest, err := c.readRing(first, newest)
	// Block 0 is wrong about the ring if it is damaged, or if the ring has been moved.
	if newest != nil && !bytes.Equal(newest[104:120], first[104:120]) {
		ring, newest, err = c.readRing(newest, newest)
	}
	switch {
	case inode.EndsTree(err):
		return nil, err
	case newest == nil:
		return nil, fmt.Errorf("no checkpoint can be read: %w", firstErr)
	case err != nil:
		c.doubt = err
	case len(ring) > 0:
		c.lookForLater(ring, newest)
	}
	return newest, nil
}

// readRing reads the ring that a superblock describes. It also returns the newest sound
// superblock among those in it and newest, even after an error.
func (c *container) readRing(super, newest []byte) ([]ringBlock, []byte, error) {
	numbers, err := c.locateRing(super)
	if err != nil {
		return nil, newest, err
	}
	ring := make([]ringBlock, len(numbers))
	block := make([]byte, c.blockSize)
	for i, number := range numbers {
		if err := c.readBlock(block, number); err != nil {
			return nil, newest, err
		}
		b := ringBlock{
			blank: byteio.IsZero(block), sound: isSound(block), transaction: transactionOf(block),
			isMap: le.Uint16(block[24:]) == checkpointMap, isSuperblock: Match(block),
		}
		isOurs := b.sound && b.isSuperblock && bytes.Equal(block[72:88], super[72:88])
		if isOurs && (newest == nil || b.transaction > transactionOf(newest)) {
			newest = bytes.Clone(block)
		}
		ring[i] = b
	}
	return ring, newest, nil
}

// locateRing returns the numbers of the ring's blocks, in order.
func (c *container) locateRing(super []byte) ([]uint64, error) {
	total := uint64(le.Uint32(super[104:]) &^ scatteredRing)
	start := le.Uint64(super[112:])
	if err := limit.BlockSize.Check(int64(total) * c.blockSize); err != nil {
		return nil, err
	}
	var numbers []uint64
	add := func(first, count uint64) {
		for i := range min(count, total-uint64(len(numbers))) {
			numbers = append(numbers, first+i)
		}
	}
	if le.Uint32(super[104:])&scatteredRing == 0 {
		add(start, total)
		return numbers, nil
	}
	pieces := tree{store: c.store, load: c.readObject, keySize: 8}
	pieces.visit = func(_, value []byte) error {
		if len(value) < 16 {
			return errShortRecord
		}
		add(le.Uint64(value), le.Uint64(value[8:]))
		return nil
	}
	if err := pieces.walk(start); err != nil {
		return nil, err
	}
	if uint64(len(numbers)) < total {
		return nil, errors.New("the list of their blocks is incomplete")
	}
	return numbers, nil
}

// lookForLater examines the place in the ring where a checkpoint after newest would be.
// It goes by the place since no field of a damaged block can be trusted.
func (c *container) lookForLater(ring []ringBlock, newest []byte) {
	at := int(le.Uint32(newest[128:]) % uint32(len(ring)))
	begun := false
	for range ring {
		if b := ring[at]; !b.sound || !b.isMap || b.transaction <= transactionOf(newest) {
			break
		}
		begun = true
		at = (at + 1) % len(ring)
	}
	here, next := ring[at], ring[(at+1)%len(ring)]
	neverUsed := at > 0 && !slices.ContainsFunc(ring[at:], func(b ringBlock) bool { return !b.blank })
	switch {
	case here.sound:
		// No later superblock was written over it.
	case neverUsed && begun:
		c.warnings = append(c.warnings, "its latest checkpoint is unfinished or lost, so the latest changes may be missing")
	case neverUsed:
	case !begun && !here.isSuperblock && next.sound && next.isSuperblock:
		// Only the map of the oldest checkpoint is damaged.
	default:
		c.doubt = errRolledBack
	}
}
