package exfat

import (
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/volume/dos"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// A directory is a list of entries of 32 bytes, each of which starts with its type. A file
// has a set of them: a file entry, a stream entry, and the pieces of its name.
//
//	file     1 u8 further entries in the set, u16 checksum of the set, u16 attributes,
//	         12 u32 time modified, 21 u8 hundredths to add, 23 u8 its zone
//	stream   1 u8 flags, 3 u8 length of the name, 8 u64 bytes that have been written,
//	         20 u32 first cluster, u64 size
//	name     2 fifteen units of UTF-16
//	label    1 u8 length, UTF-16
const (
	endType    = 0x00
	labelType  = 0x83
	fileType   = 0x85
	streamType = 0xc0
	nameType   = 0xc1

	// A type below fileType is deleted, or is the volume's own. From optionalType on it can
	// be passed over, or belongs to the entry before it. One in between must be understood.
	optionalType = 0xa0
)

// list is a walk.Lister.
func (r *reader) list(dir *inode.Node, stored io.Reader) error {
	const largestSet = 256 * dos.EntrySize
	buffer := make([]byte, largestSet)
	entry := buffer[:dos.EntrySize]
	for {
		_, err := io.ReadFull(stored, entry)
		if err == io.EOF {
			return nil
		}
		if err != nil {
			return byteio.Cut(err)
		}
		switch kind := entry[0]; {
		case kind == endType:
			return nil
		case kind == labelType && dir == r.Root:
			r.Name = dos.Name(byteio.Clip(entry[2:], 2*int64(entry[1])))
		case kind == fileType:
			set := buffer[:(1+int(entry[1]))*dos.EntrySize]
			if err := byteio.ReadFull(stored, set[dos.EntrySize:]); err != nil {
				return err
			}
			child, err := r.newChild(set)
			if err != nil {
				return err
			}
			dir.Children = append(dir.Children, child)
		case kind > fileType && kind < optionalType:
			return fmt.Errorf("an entry has the unknown type %#x", kind)
		}
	}
}

// newChild fails if the set does not even give a name, or if the run must end.
func (r *reader) newChild(set []byte) (inode.Child, error) {
	name, ok := parseName(set)
	if !ok {
		return inode.Child{}, errors.New("the entries of a file are malformed")
	}
	const nodeCost = 128
	if err := r.store.Keep(nodeCost + len(name)); err != nil {
		return inode.Child{}, err
	}
	stream := set[dos.EntrySize:]
	n := &inode.Node{ID: uint64(le.Uint32(stream[20:])), Mode: dos.Mode(set[4]), Modified: parseTime(set)}
	var err error
	if checksum(set) == le.Uint16(set[2:]) {
		n.Data, err = r.locate(stream, n.Is(inode.Directory))
	} else {
		n.Err = fmt.Errorf("its entries in the directory: %w", convert.ErrChecksum)
	}
	return inode.Child{Name: name, Node: n}, err
}

func parseName(set []byte) (name string, ok bool) {
	if len(set) < 3*dos.EntrySize || set[dos.EntrySize] != streamType {
		return "", false
	}
	size := 2 * int(set[dos.EntrySize+3])
	var text []byte
	for entry := range slices.Chunk(set[2*dos.EntrySize:], dos.EntrySize) {
		if entry[0] == nameType {
			text = append(text, entry[2:]...)
		}
	}
	if len(text) < size {
		return "", false
	}
	return dos.Name(text[:size]), true
}

func checksum(set []byte) (sum uint16) {
	for i, b := range set {
		if i != 2 && i != 3 {
			sum = bits.RotateLeft16(sum, -1) + uint16(b)
		}
	}
	return sum
}

// parseTime reads the zone as a bit that says it is known, and seven for signed quarter hours.
func parseTime(file []byte) time.Time {
	zone := time.Local
	if stored := file[23]; stored&0x80 != 0 {
		quarters := int(int8(stored<<1) >> 1)
		zone = time.FixedZone("", quarters*15*60)
	}
	t := dos.Time(le.Uint32(file[12:]), zone)
	if t.IsZero() {
		return t
	}
	return t.Add(time.Duration(file[21]) * 10 * time.Millisecond)
}

// locate returns a stream's content, in which what has not been written is zeros. It
// returns an error only if the run must end.
func (r *reader) locate(stream []byte, isDirectory bool) (data inode.Data, err error) {
	const isConsecutive = 0x02 // the allocation table has no chain for it
	written, first, size := le.Uint64(stream[8:]), le.Uint32(stream[20:]), le.Uint64(stream[24:])
	if isDirectory || written > size {
		written = size
	}
	switch {
	case size > uint64(r.heap.Clusters*r.heap.ClusterSize):
		return inode.Data{Err: fmt.Errorf("its %d bytes do not fit in the volume", size)}, nil
	case stream[1]&isConsecutive != 0:
		data = r.heap.Run(first, int64(written))
	default:
		data, err = r.heap.Chain(first, int64(written))
	}
	data.Size = int64(size)
	return data, err
}
