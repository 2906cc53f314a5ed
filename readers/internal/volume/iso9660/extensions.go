package iso9660

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// A record ends in a list of extensions (IEEE P1281). Each has two letters, a u8 length
// and a u8 version. These are the bodies that follow, with each u32 in both byte orders:
//
//	SP   in the root's ".": be ef, u8 bytes to skip in every other record
//	CE   the list goes on at u32 block, u32 offset, u32 length
//	ST   the list ends here
//
// Rock Ridge (IEEE P1282):
//
//	PX   u32 mode, u32 links, u32 owner, u32 group
//	PN   u32 high and u32 low half of a device's number
//	TF   u8 flags, then the times that they name
//	NM   u8 flags, a piece of the name
//	SL   u8 flags, components of a symlink's target
//	CL   u32 block of the directory that this record stands in for
//	RE   this directory is one that a record stands in for
//	SF   the file is sparse
//
// Others:
//
//	AA   Apple's, of version 2: type, creator and big-endian u16 flags
//	AL   xorriso's: u8 flags, components that are names and values of attributes
//	ZF   zisofs: two letters for the method, 2 bytes, u32 size
type extensions struct {
	skip int

	mode, uid, gid, device uint32
	modified               time.Time
	name, target           []byte

	movedTo int64
	isMoved bool

	finderInfo, attributes []byte
	compressed             *zisofs
}

const extensionHeader = 4

// leastBody has the extensions whose body has a fixed part, and its size.
var leastBody = map[string]int{"SP": 3, "CE": 24, "PX": 32, "PN": 16, "TF": 1, "NM": 1, "SL": 1, "CL": 8, "AL": 1, "ZF": 12}

// A continuation is the place where a list of extensions goes on.
type continuation struct{ block, offset, size int64 }

// readExtensions reads the list that starts in a record, with all its continuations.
func (r *reader) readExtensions(x *extensions, area []byte) error {
	const mostContinuations = 1024 // which hold 2 MiB
	var seen []continuation
	for area = skipXA(area); ; {
		next, err := x.parseArea(area)
		switch {
		case err != nil || next.size == 0:
			return err
		case slices.Contains(seen, next) || len(seen) == mostContinuations:
			return errors.New("its extensions go on without end")
		case next.size > sectorSize:
			return fmt.Errorf("its extensions go on in %d bytes, which is more than a sector", next.size)
		}
		seen = append(seen, next)
		if err := r.store.Keep(int(next.size)); err != nil {
			return err
		}
		area, err = r.readAt(next.block, next.offset, next.size)
		if err != nil {
			return fmt.Errorf("its extensions: %w", err)
		}
	}
}

// skipXA passes over the 14 bytes that a CD-ROM XA has in front of the extensions.
func skipXA(area []byte) []byte {
	const size = 14
	if len(area) >= size && byteio.HasAt(area, 6, "XA\x00\x00\x00\x00\x00\x00") {
		return area[size:]
	}
	return area
}

// parseArea stops without an error at what is no extension, since a disc may keep
// anything there. Apple's older "BA" is such a thing: it has no length.
func (x *extensions) parseArea(area []byte) (next continuation, err error) {
	for len(area) >= extensionHeader {
		kind, length, version := string(area[:2]), int(area[2]), area[3]
		if kind == "ST" || kind == "BA" {
			break
		}
		least, isKnown := leastBody[kind]
		if length < extensionHeader+least || length > len(area) {
			if isKnown {
				return next, fmt.Errorf("its extension %s is malformed", kind)
			}
			break
		}
		body := area[extensionHeader:length]
		area = area[length:]
		if kind == "CE" {
			next = continuation{int64(le.Uint32(body)), int64(le.Uint32(body[8:])), int64(le.Uint32(body[16:]))}
		} else if err := x.add(kind, version, body); err != nil {
			return next, err
		}
	}
	return next, nil
}

func (x *extensions) add(kind string, version byte, body []byte) error {
	switch kind {
	case "SP":
		x.skip = int(body[2])
	case "PX":
		x.mode = le.Uint32(body) & 0xffff
		x.uid = le.Uint32(body[16:])
		x.gid = le.Uint32(body[24:])
	case "PN":
		x.device = parseDevice(le.Uint32(body), le.Uint32(body[8:]))
	case "TF":
		x.modified = parseModified(body[0], body[1:])
	case "NM":
		x.name = append(x.name, body[1:]...)
	case "SL":
		x.target = append(x.target, body[1:]...)
	case "CL":
		x.movedTo = int64(le.Uint32(body))
	case "RE":
		x.isMoved = true
	case "SF":
		return format.Unsupported("it is a sparse file of Rock Ridge, which is not supported")
	case "AA":
		const macVersion, size = 2, 10 // version 1 is for ProDOS
		if version == macVersion && len(body) == size {
			x.finderInfo = bytes.Clone(body)
		}
	case "AL":
		x.attributes = append(x.attributes, body[1:]...)
	case "ZF", "Z2":
		if kind == "Z2" || !byteio.HasAt(body, 0, "pz") {
			return format.Unsupported("it is compressed with version 2 of zisofs, which is not supported")
		}
		x.compressed = &zisofs{size: int64(le.Uint32(body[4:]))}
	}
	return nil
}

// parseDevice returns a device's number as a Mac packs it. Some programs store the major
// and the minor number, and others the two halves of what Linux packs them into.
func parseDevice(high, low uint32) uint32 {
	major, minor := high, low
	if high == 0 {
		major = low >> 8 & 0xfff
		minor = low&0xff | low>>12&^0xff
	}
	return major<<24 | minor&0xffffff
}

// parseModified returns the time of the last change, if it is among the times.
func parseModified(flags byte, times []byte) time.Time {
	const hasCreated, hasModified, areLong = 0x01, 0x02, 0x80
	size, parse := 7, parseShortTime
	if flags&areLong != 0 {
		size, parse = 17, parseLongTime
	}
	at := 0
	if flags&hasCreated != 0 {
		at = size
	}
	if flags&hasModified == 0 || at+size > len(times) {
		return time.Time{}
	}
	return parse(times[at:])
}

// parseComponents splits the bodies of SL or of AL, joined. They are made of pieces, each
// with u8 flags and a u8 length. The root, with which an absolute path starts, is empty.
func parseComponents(b []byte) (components [][]byte, ok bool) {
	const goesOn, isCurrent, isParent = 0x01, 0x02, 0x04
	var component []byte
	for len(b) > 0 {
		if len(b) < 2 || len(b) < 2+int(b[1]) {
			return nil, false
		}
		flags, end := b[0], 2+int(b[1])
		switch {
		case flags&isCurrent != 0:
			component = append(component, "."...)
		case flags&isParent != 0:
			component = append(component, ".."...)
		default:
			component = append(component, b[2:end]...)
		}
		b = b[end:]
		if flags&goesOn == 0 || len(b) == 0 {
			components = append(components, component)
			component = nil
		}
	}
	return components, true
}

// holdTarget returns the target of a symlink, from its components.
func (r *reader) holdTarget(stored []byte) (inode.Data, error) {
	components, ok := parseComponents(stored)
	if !ok {
		return inode.Data{}, errors.New("its extension SL is malformed")
	}
	target, err := r.store.DecodeName(bytes.Join(components, []byte("/")), nil)
	if err != nil {
		return inode.Data{}, err
	}
	if target == "" {
		target = "/"
	}
	return r.store.Hold([]byte(target))
}
