// Package partition reads the three partition maps. They say where to look, and
// little more: what a partition holds is told by its content.
package partition

import (
	"github.com/unapple/unapple/readers/internal/format"

	"github.com/unapple/unapple/readers/internal/byteio"
)

// A Kind is what a map says that a partition is for.
type Kind int

// The kinds. A map's own parts and its free space are not listed at all.
const (
	Other       Kind = iota // the files of some other system
	Apple                   // HFS, HFS+ or APFS
	CoreStorage             // FileVault 2, or a Fusion Drive
	Firmware                // an EFI system partition
	Auxiliary               // normally no files: drivers, patches, filler
)

// A Partition is one entry of a map.
type Partition struct {
	byteio.Range
	Number int // from 1
	Kind   Kind
}

// A Map is a disk's partitions.
type Map struct {
	Name       string // "GPT", "APM" or "MBR"; "" if the disk has none
	Partitions []Partition
	Warning    string // about damage that did not stop the reading
	// Protective means that this is the MBR which stands in front of a GPT.
	Protective bool
}

// mostEntries is far above the 128 of a GPT and the 63 of an APM.
const mostEntries = 4096

// Match reports whether head, the start of a disk, has a map.
func Match(head []byte) bool {
	return gptSectorSize(head) != 0 || apmBlockSize(head) != 0 || isMBR(head)
}

// Read returns the map of the disk that starts with head. A GPT has an MBR in front,
// and so can an APM.
func Read(disk format.Disk, head []byte) (Map, error) {
	if size := gptSectorSize(head); size != 0 {
		return readGPT(disk, size)
	}
	if size := apmBlockSize(head); size != 0 {
		return readAPM(disk, size)
	}
	if isMBR(head) {
		return readMBR(disk, head), nil
	}
	return Map{}, nil
}
