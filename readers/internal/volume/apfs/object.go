package apfs

import (
	"fmt"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// locate returns where a run of size bytes from a block is on the disk.
func (c *container) locate(block uint64, size int64) (byteio.Range, error) {
	const largestContainer = 1 << 60
	within := byteio.Range{Offset: int64(block) * c.blockSize, Size: size}
	// What lies past the end of the disk is found missing when it is read.
	room := c.where.Size
	if c.where.Offset+c.where.Size == c.store.Disk.Size() {
		room = largestContainer
	}
	if block > uint64(room/c.blockSize) || !within.Within(room) {
		return byteio.Range{}, fmt.Errorf("block %d lies outside the container", block)
	}
	return byteio.Range{Offset: c.where.Offset + within.Offset, Size: size}, nil
}

func (c *container) readBlock(p []byte, block uint64) error {
	where, err := c.locate(block, c.blockSize)
	if err != nil {
		return err
	}
	return inode.ReadDisk(c.store.Disk, p, where.Offset)
}

func (c *container) readObject(block uint64) ([]byte, error) {
	object := make([]byte, c.blockSize)
	if err := c.readBlock(object, block); err != nil {
		return nil, err
	}
	if !isSound(object) {
		return nil, fmt.Errorf("block %d: %w", block, convert.ErrChecksum)
	}
	return object, nil
}

func transactionOf(object []byte) uint64 { return le.Uint64(object[16:]) }

// isSound checks an object's Fletcher-64. The sums of the largest block fit 64 bits.
func isSound(object []byte) bool {
	const modulus = 1<<32 - 1
	var sum, sumOfSums uint64
	for rest := object[8:]; len(rest) >= 4; rest = rest[4:] {
		sum += uint64(le.Uint32(rest))
		sumOfSums += sum
	}
	low := modulus - (sum+sumOfSums)%modulus
	high := modulus - (sum+low)%modulus
	return le.Uint64(object) == high<<32|low
}

// An objectMap has the current version of each object, by its id.
//
// In the tree, a key is a u64 id and a u64 transaction, and a value is u32 flags, a u32
// size and a u64 block. Snapshots keep older versions.
type objectMap map[uint64]version

type version struct {
	transaction, block uint64
	deleted            bool
}

// readObjectMap goes on past a node that cannot be read if damaged is not nil.
func (c *container) readObjectMap(block uint64, damaged func(error)) (objectMap, error) {
	header, err := c.readObject(block)
	if err != nil {
		return nil, err
	}
	objects := objectMap{}
	var id uint64
	t := tree{store: c.store, load: c.readObject, keySize: fixedSize}
	if damaged != nil {
		t.damaged = func(err error) {
			delete(objects, id) // the lost node may start with a later version of the last object
			damaged(err)
		}
	}
	t.visit = func(key, value []byte) error {
		if len(key) < fixedSize || len(value) < fixedSize {
			return errShortRecord
		}
		id = le.Uint64(key)
		found := version{transaction: le.Uint64(key[8:]), block: le.Uint64(value[8:]), deleted: le.Uint32(value)&1 != 0}
		if found.transaction <= c.transaction && found.transaction >= objects[id].transaction {
			objects[id] = found
		}
		return c.store.Keep(0)
	}
	return objects, t.walk(le.Uint64(header[48:]))
}

func (c *container) readMapped(objects objectMap, id uint64) ([]byte, error) {
	current, ok := objects[id]
	if !ok || current.deleted {
		return nil, fmt.Errorf("object %d is not in the object map", id)
	}
	return c.readObject(current.block)
}
