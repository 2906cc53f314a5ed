package sevenzip

import (
	"encoding/binary"
	"strings"
	"unicode/utf16"
)

// For a link on Windows, 7-Zip stores the system's own record as the content. That
// record, a reparse point, is little-endian:
//
//	0   u32 kind, u16 size of what follows the first 8 bytes, u16 zero
//	8   u16 offset and u16 size of the target; the same for a form of it to show
//	16  in a symlink, u32 flags; then the two names in UTF-16, where the offsets count from
//
// A symlink made by Linux under Windows has at 8 a u32 version, and then UTF-8.
const (
	reparseJunction     = 0xa0000003
	reparseSymlink      = 0xa000000c
	reparseLinuxSymlink = 0xa000001d

	maxReparseSize = 16 << 10
)

// linkTarget returns the target in a reparse point, or "" if record is anything else.
func linkTarget(record []byte) string {
	le := binary.LittleEndian
	if len(record) < 12 || int(le.Uint16(record[4:])) != len(record)-8 {
		return ""
	}
	start := int(le.Uint16(record[8:]))
	switch le.Uint32(record) {
	case reparseLinuxSymlink:
		return string(record[12:])
	case reparseJunction:
		start += 16
	case reparseSymlink:
		start += 20
	default:
		return ""
	}
	units := make([]uint16, le.Uint16(record[10:])/2)
	if _, err := binary.Decode(record[min(start, len(record)):], le, units); err != nil {
		return ""
	}
	// The kernel spells C:\x as \??\C:\x, and \\server\x as \??\UNC\server\x.
	target := string(utf16.Decode(units))
	if share, ok := strings.CutPrefix(target, `\??\UNC\`); ok {
		target = `\\` + share
	}
	return strings.ReplaceAll(strings.TrimPrefix(target, `\??\`), `\`, "/")
}
