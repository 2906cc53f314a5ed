package volume

import (
	"io"
	"slices"

	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume/apfs"
	"github.com/unapple/unapple/readers/internal/volume/hfsplus"
)

// A fileSystem is named as in messages.
type fileSystem string

const (
	unknown    fileSystem = ""
	hfsPlus    fileSystem = "HFS+"
	appleFS    fileSystem = "APFS"
	classicHFS fileSystem = "classic HFS"
	fat        fileSystem = "FAT"
	exFAT      fileSystem = "exFAT"
	ntfs       fileSystem = "NTFS"
	iso9660    fileSystem = "ISO 9660"
	udf        fileSystem = "UDF"
	// coreStorage is told by its partition's type.
	coreStorage fileSystem = "Core Storage (FileVault or a Fusion Drive)"
)

func (fs fileSystem) isRead() bool { return fs == hfsPlus || fs == appleFS }

const (
	// headSize is as much as a map or a file system needs to show itself.
	headSize = 4096 + format.SectorSize

	// An optical disc has descriptors after an area that it leaves to other systems.
	descriptorsAt  = 32 << 10
	descriptorSize = 2 << 10
	descriptors    = 16

	// Reach is how much of a disk Format looks at.
	Reach = descriptorsAt + descriptors*descriptorSize
)

func sniffHead(head []byte) fileSystem {
	isBootSector := format.Magic("\xeb", "\xe9")(head) && format.HasAt(head, 510, "\x55\xaa")
	switch {
	case apfs.Match(head):
		return appleFS
	case hfsplus.Match(head):
		return hfsPlus
	case hfsplus.MatchClassic(head):
		return classicHFS
	case !isBootSector:
		return unknown
	case format.HasAt(head, 3, "EXFAT"):
		return exFAT
	case format.HasAt(head, 3, "NTFS"):
		return ntfs
	case format.HasAt(head, 54, "FAT"), format.HasAt(head, 82, "FAT"):
		return fat
	}
	return unknown
}

// sniffOptical takes a disc that has both for UDF, since that is what systems read.
func sniffOptical(disk io.ReaderAt, offset int64) fileSystem {
	area := make([]byte, descriptors*descriptorSize)
	n, _ := disk.ReadAt(area, offset+descriptorsAt) // what cannot be read shows no file system
	found := unknown
	for descriptor := range slices.Chunk(area[:n], descriptorSize) {
		switch {
		case format.HasAt(descriptor, 1, "CD001"):
			found = iso9660
		case format.HasAt(descriptor, 1, "NSR0"):
			return udf
		case !format.HasAt(descriptor, 1, "BEA01"):
			return found
		}
	}
	return found
}
