package format

import "github.com/unapple/unapple/readers/internal/byteio"

// A GappedDisk is stored in many files, and reads as zeros where it has none. Free space
// is stored like that, so a file that has been lost leaves no other trace.
type GappedDisk interface {
	Disk

	// Gap names a file that would hold a part of r and is absent or ends before it. If all
	// of r is stored, it returns "".
	Gap(r byteio.Range) string
}
