// Package hfstree is what HFS+ has kept of classic HFS: the B-trees, the forks that are
// listed in extents, and the way that macOS shows names, times and Finder info. The two
// differ here only in the width of their integers, which are big-endian.
package hfstree

import (
	"encoding/binary"
	"strings"
	"time"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// A volume has a header at this offset.
const (
	HeaderAt   = 1024
	HeaderSize = 512
)

// LargestBlock keeps offsets from overflowing.
const LargestBlock = 1 << 26

// The ids that are the same in every volume.
const (
	rootParent  = 1
	RootFolder  = 2
	extentsFile = 3
	catalogFile = 4
)

var be = binary.BigEndian

// Blocks are the allocation blocks of a volume, in which its trees and forks lie.
type Blocks struct {
	Store  *inode.Store
	Volume *inode.Volume // where damage is noted
	// IsClassic means that a key's length has 8 bits and not 16, and that an extent's
	// numbers have 16 bits and not 32.
	IsClassic bool

	Start       int64 // of block 0 on the disk
	Size, Count int64
	ExtentsTree Fork

	overflow map[forkID][]Overflow // nil until it is needed
}

// IsClassicHeader reports whether header is that of a classic volume, which may be only
// a wrapper around HFS+. Two letters say little, so it also looks at the block size and at
// the length of the name.
func IsClassicHeader(header []byte) bool {
	const longestName = 27
	blockSize := be.Uint32(header[20:])
	isBlockSize := blockSize != 0 && blockSize%format.SectorSize == 0 && blockSize <= LargestBlock
	return byteio.HasAt(header, 0, "BD") && isBlockSize && header[36] <= longestName
}

// shownName spells a name as macOS gives it to programs.
var shownName = strings.NewReplacer("/", ":", "\x00", "\u2400").Replace

// Time reads a count of seconds since 1904. It gives no time for 0, and like macOS gives
// 1970 for any other that is earlier.
func Time(seconds uint32) time.Time {
	const from1904 = 2082844800
	if seconds == 0 {
		return time.Time{}
	}
	return time.Unix(max(int64(seconds)-from1904, 0), 0).UTC()
}

// AddFinderInfo gives n what macOS shows of the 32 stored bytes, if anything. It hides a
// document id, the date added, a count of writes, and the type and creator that mark a symlink.
func (b *Blocks) AddFinderInfo(n *inode.Node, stored []byte) error {
	info := make([]byte, len(stored))
	copy(info[:16], stored)
	copy(info[24:28], stored[24:])
	if n.Is(inode.Symlink) {
		clear(info[:8])
	}
	if byteio.IsZero(info) {
		return nil
	}
	return b.Store.AddAttr(n, inode.FinderInfo, info)
}
