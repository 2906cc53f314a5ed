package volume

import (
	"encoding/binary"
	"io"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume/apfs"
	"github.com/unapple/unapple/readers/internal/volume/exfat"
	"github.com/unapple/unapple/readers/internal/volume/fat"
	"github.com/unapple/unapple/readers/internal/volume/hfs"
	"github.com/unapple/unapple/readers/internal/volume/hfsplus"
	"github.com/unapple/unapple/readers/internal/volume/inode"
	"github.com/unapple/unapple/readers/internal/volume/iso9660"
)

// fileSystems is tried in order, and the first match wins. One that has no read is
// refused by name.
var fileSystems = []*fileSystem{
	{name: "APFS", family: modernMac, match: apfs.Match, read: apfs.Read},
	{name: "HFS+", family: modernMac, match: hfsplus.Match, read: single(hfsplus.Read), matchSpare: hfsplus.HasSpareHeader},
	{name: "classic HFS", family: classicMac, match: hfs.Match, read: single(hfs.Read)}, // after HFS+, whose wrapper is one,
	{name: "MFS", family: classicMac, match: matchMFS},
	{name: "exFAT", family: windows, match: exfat.Match, read: single(exfat.Read)},
	{name: "NTFS", family: windows, match: matchNTFS},
	{name: "FAT", family: windows, match: fat.Match, read: single(fat.Read)},
	{name: "UDF", family: optical, match: matchUDF}, // first, as systems prefer it on a disc that has both
	{name: "ISO 9660", family: optical, match: iso9660.Match, read: single(iso9660.Read)},
}

// coreStorage is told by its partition's type, and not by its content.
var coreStorage = &fileSystem{name: "Core Storage (FileVault or a Fusion Drive)", family: modernMac}

// A fileSystem is one way to lay out a volume.
type fileSystem struct {
	name   string // as in messages
	family family

	// match is given the first Reach bytes of a partition, or as many as there are.
	match func(start []byte) bool
	// matchSpare, if not nil, looks for a copy of the header when the start cannot be read.
	matchSpare func(format.Disk, byteio.Range) bool
	// read returns the volumes in a partition. One that cannot be read says why.
	read func(*inode.Store, byteio.Range) []*inode.Volume
}

// A family decides which volumes are read when a disk has several.
type family int

const (
	modernMac family = iota
	classicMac
	windows
	// An optical disc leaves its first 32 KiB to other systems. It can therefore have a
	// partition map or a second file system as well, and is then called a hybrid.
	optical
)

// single fits the reader of a file system that has one volume in a partition.
func single(read func(*inode.Store, byteio.Range) *inode.Volume) func(*inode.Store, byteio.Range) []*inode.Volume {
	return func(store *inode.Store, where byteio.Range) []*inode.Volume {
		return []*inode.Volume{read(store, where)}
	}
}

const (
	// headSize is as much as a map needs to show itself, or any file system but a disc's.
	headSize = 4096 + format.SectorSize

	// A disc starts with a list of descriptors, each of which names its standard.
	descriptorsAt  = 32 << 10
	descriptorSize = 2 << 10
	descriptors    = 16

	// Reach is how much of a disk Format looks at.
	Reach = descriptorsAt + descriptors*descriptorSize
)

// sniff returns the file system of a partition that has this start, or nil.
func sniff(start []byte) *fileSystem {
	for _, fs := range fileSystems {
		if fs.match(start) {
			return fs
		}
	}
	return nil
}

// sniffDisc returns all the optical file systems that match.
func sniffDisc(start []byte) (found []*fileSystem) {
	for _, fs := range fileSystems {
		if fs.family == optical && fs.match(start) {
			found = append(found, fs)
		}
	}
	return found
}

// sniffSpare is sniff for a partition whose start cannot be read.
func sniffSpare(disk format.Disk, where byteio.Range) *fileSystem {
	for _, fs := range fileSystems {
		if fs.matchSpare != nil && fs.matchSpare(disk, where) {
			return fs
		}
	}
	return nil
}

// readStart returns what sniff needs of a partition. It fails only if the first headSize
// bytes cannot be had, and then returns those before the damage.
func readStart(disk io.ReaderAt, where byteio.Range) ([]byte, error) {
	start := make([]byte, min(Reach, where.Size))
	n, err := disk.ReadAt(start, where.Offset)
	if n >= min(headSize, len(start)) {
		return start[:n], nil
	}
	return start[:n], byteio.Cut(err)
}

func matchNTFS(start []byte) bool {
	return byteio.Magic("\xeb", "\xe9")(start) && byteio.HasAt(start, 3, "NTFS") && byteio.HasAt(start, 510, "\x55\xaa")
}

// matchUDF looks for its descriptor, which can follow those of ISO 9660.
func matchUDF(start []byte) bool {
	at := descriptorsAt + 1
	for byteio.HasAt(start, at, "CD001") || byteio.HasAt(start, at, "BEA01") {
		at += descriptorSize
	}
	return byteio.HasAt(start, at, "NSR0")
}

// matchMFS matches the first Macintosh's floppies. Two bytes say little, so it also looks
// at the block size and the length of the name.
func matchMFS(start []byte) bool {
	const headerAt, headerSize, largestBlock, longestName = 1024, 64, 1 << 20, 27
	if len(start) < headerAt+headerSize {
		return false
	}
	header := start[headerAt:]
	blockSize := binary.BigEndian.Uint32(header[20:])
	isBlockSize := blockSize != 0 && blockSize%format.SectorSize == 0 && blockSize <= largestBlock
	return byteio.HasAt(header, 0, "\xd2\xd7") && isBlockSize && header[36] <= longestName
}
