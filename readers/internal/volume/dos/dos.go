// Package dos is what FAT and exFAT have in common: content in chains of clusters, and
// the attributes, times and names of a directory's entries. Integers are little-endian.
package dos

import (
	"encoding/binary"
	"strings"
	"time"
	"unicode/utf16"

	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// EntrySize is the size of each entry of a directory.
const EntrySize = 32

var le = binary.LittleEndian

// Mode returns the Unix mode for an entry's attributes. Windows marks a directory as
// read-only to say that it has a custom icon, so there it does not count.
func Mode(attributes byte) uint32 {
	const readOnly, directory = 0x01, 0x10
	switch {
	case attributes&directory != 0:
		return inode.Directory | 0o755
	case attributes&readOnly != 0:
		return inode.Regular | 0o444
	}
	return inode.Regular | 0o644
}

// Time returns a stored time, or none for a date of 0. From the top, its bits are 7 for
// the years since 1980, 4 month, 5 day, 5 hour, 6 minute, and 5 for half the seconds.
func Time(stored uint32, zone *time.Location) time.Time {
	date, clock := int(stored>>16), int(stored&0xffff)
	if date == 0 {
		return time.Time{}
	}
	return time.Date(1980+date>>9, time.Month(date>>5&15), date&31, clock>>11, clock>>5&63, clock&31*2, 0, zone).UTC()
}

// Name converts UTF-16 that ends at a NUL, if it has one. macOS stores what Windows
// forbids in a name as private characters, and those are turned back.
func Name(stored []byte) string {
	units := make([]uint16, 0, len(stored)/2)
	for ; len(stored) >= 2 && le.Uint16(stored) != 0; stored = stored[2:] {
		units = append(units, le.Uint16(stored))
	}
	return strings.Map(fromPrivate, string(utf16.Decode(units)))
}

// fromPrivate has a space and a dot among its results, as those may not end a name.
func fromPrivate(r rune) rune {
	const base, controls, others = 0xf000, 0x20, `"*:<>?\| .`
	switch n := int(r - base); {
	case n > 0 && n < controls:
		return rune(n)
	case n >= controls && n < controls+len(others):
		return rune(others[n-controls])
	}
	return r
}
