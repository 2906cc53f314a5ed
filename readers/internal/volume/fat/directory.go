package fat

import (
	"bytes"
	"cmp"
	"io"
	"math/bits"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/encoding/charmap"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/volume/dos"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// A directory is a list of entries of 32 bytes. A file has one with its short name, and
// before that the pieces of its long name, the last piece first.
//
//	file    0 stem in 8 bytes, extension in 3, 11 u8 attributes, u8 flags for lower case,
//	        20 u16 high half of the first cluster, u32 time, u16 low half, u32 size
//	piece   0 u8 its number from 1, with 0x40 on the last; 11 the attributes 0x0f,
//	        13 u8 checksum of the short name; UTF-16 in 1 to 10, 14 to 25 and 28 to 31
const (
	stemSize      = 8
	shortNameSize = 11

	labelAttribute = 0x08
	pieceMask      = 0x3f
	pieceMark      = 0x0f
)

// What the first byte of an entry can mean.
const (
	endMark     = 0x00
	deletedMark = 0xe5
	// escapedMark starts a name whose first byte really is deletedMark.
	escapedMark = 0x05
)

// list is a walk.Lister.
func (r *reader) list(dir *inode.Node, stored io.Reader) error {
	var long longName
	entry := make([]byte, dos.EntrySize)
	for {
		_, err := io.ReadFull(stored, entry)
		if err == io.EOF || err == nil && entry[0] == endMark {
			return nil
		}
		if err != nil {
			return err
		}
		switch attributes := entry[11]; {
		case entry[0] == deletedMark, byteio.Magic(".          ", "..         ")(entry):
		case attributes&pieceMask == pieceMark:
			long.add(entry)
			continue
		case attributes&labelAttribute == 0:
			child, err := r.newChild(entry, long.of(entry))
			if err != nil {
				return err
			}
			dir.Children = append(dir.Children, child)
		case dir == r.Root:
			r.setLabel(entry[:shortNameSize])
		}
		long = longName{}
	}
}

func (r *reader) setLabel(stored []byte) {
	label, _ := r.decode(stored) // a label that does not decode keeps its bytes
	if label != "NO NAME" {
		r.Name = label
	}
}

// newChild returns an error only if the run must end.
func (r *reader) newChild(entry []byte, name string) (inode.Child, error) {
	cluster := uint32(le.Uint16(entry[26:]))
	if r.isFAT32 { // OS/2 keeps something else there on the other two
		cluster |= uint32(le.Uint16(entry[20:])) << 16
	}
	n := &inode.Node{ID: uint64(cluster), Mode: dos.Mode(entry[11]), Modified: dos.Time(le.Uint32(entry[22:]), time.Local)}
	if name == "" {
		name, n.Err = r.shortName(entry)
	}
	const nodeCost = 128
	err := r.store.Keep(nodeCost + len(name))
	switch {
	case err != nil:
	case n.Is(inode.Directory):
		n.Data, err = r.heap.WholeChain(cluster)
	default:
		n.Data, err = r.heap.Chain(cluster, int64(le.Uint32(entry[28:])))
	}
	return inode.Child{Name: name, Node: n}, err
}

func (r *reader) shortName(entry []byte) (string, error) {
	const lowerStem, lowerExtension = 0x08, 0x10
	stored := slices.Clone(entry[:shortNameSize])
	if stored[0] == escapedMark {
		stored[0] = deletedMark
	}
	stem, stemErr := r.decode(stored[:stemSize])
	extension, err := r.decode(stored[stemSize:])
	if entry[12]&lowerStem != 0 {
		stem = strings.ToLower(stem)
	}
	if entry[12]&lowerExtension != 0 {
		extension = strings.ToLower(extension)
	}
	if extension != "" {
		stem += "." + extension
	}
	return stem, cmp.Or(stemErr, err)
}

// decode converts text that is padded with spaces.
func (r *reader) decode(stored []byte) (string, error) {
	return r.store.DecodeName(bytes.TrimRight(stored, " \x00"), charmap.CodePage437)
}

// A longName gathers the pieces that stand before a file's entry.
type longName struct {
	text     []byte // UTF-16
	awaited  byte   // the number of the piece that must come next
	checksum byte
}

// add forgets the name if the piece does not continue it.
func (l *longName) add(piece []byte) {
	const lastMark = 0x40
	number := piece[0] &^ lastMark
	if piece[0]&lastMark != 0 {
		*l = longName{awaited: number, checksum: piece[13]}
	}
	if number == 0 || number != l.awaited || piece[13] != l.checksum {
		*l = longName{}
		return
	}
	l.text = slices.Concat(piece[1:11], piece[14:26], piece[28:32], l.text)
	l.awaited--
}

// of returns the name if it is whole and is that of the entry, and otherwise "". A system
// that knows only short names leaves the pieces behind when it renames a file.
func (l *longName) of(entry []byte) string {
	var checksum byte
	for _, b := range entry[:shortNameSize] {
		checksum = bits.RotateLeft8(checksum, -1) + b
	}
	if l.awaited != 0 || checksum != l.checksum {
		return ""
	}
	return dos.Name(l.text)
}
