package bookmark

import (
	"encoding/binary"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// An alias record is big-endian, and has no signature:
//
//	header  4 bytes of the application's, the total length, the version, and fixed fields
//	fields  each a tag, a length, and bytes padded to an even length
const (
	tagColonPath  = 2  // from the volume's name on
	tagPath       = 18 // within the volume
	tagMountPoint = 19
	tagEnd        = 0xffff
)

// aliasHeaderSizes is by version.
var aliasHeaderSizes = map[uint16]int{2: 150, 3: 58}

func aliasPath(data []byte) (string, bool) {
	fields := aliasFields(data)
	if path, ok := fields[tagPath]; ok {
		mountPoint := strings.TrimSuffix(string(fields[tagMountPoint]), "/")
		return mountPoint + "/" + strings.TrimPrefix(string(path), "/"), true
	}
	path, ok := fields[tagColonPath]
	if !ok {
		return "", false
	}
	if !utf8.Valid(path) {
		path, _ = charmap.Macintosh.NewDecoder().Bytes(path) // every byte has a character
	}
	return string(path), len(path) <= len(data)
}

// aliasFields returns nil unless data is an alias record from end to end.
func aliasFields(data []byte) map[uint16][]byte {
	if len(data) < 8 {
		return nil
	}
	size := int(binary.BigEndian.Uint16(data[4:]))
	start, known := aliasHeaderSizes[binary.BigEndian.Uint16(data[6:])]
	if !known || size < start || size > len(data) {
		return nil
	}
	fields := map[uint16][]byte{}
	rest := data[start:size]
	for len(rest) >= 4 {
		tag := binary.BigEndian.Uint16(rest)
		if tag == tagEnd {
			return fields
		}
		length := int(binary.BigEndian.Uint16(rest[2:]))
		end := 4 + length + length%2
		if end > len(rest) {
			break
		}
		fields[tag] = rest[4 : 4+length]
		rest = rest[end:]
	}
	return nil
}
