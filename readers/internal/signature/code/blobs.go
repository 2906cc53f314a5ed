package code

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
)

var be = binary.BigEndian

// blobs are the parts of a signature by slot, as they are hashed.
type blobs map[uint32][]byte

const (
	slotDirectory    = 0
	slotInfoPlist    = 1
	slotRequirements = 2
	slotResources    = 3
	slotEntitlements = 5
	slotTrailer      = 6
	slotAlternates   = 0x1000
	slotMessage      = 0x10000
	slotTicket       = 0x10002

	mostAlternates = 5
	// mostSpecialSlots bounds the slots that a directory has hashes for. Apple uses 11.
	mostSpecialSlots = 32
)

func slotName(slot uint32) string {
	switch slot {
	case slotInfoPlist:
		return "Info.plist"
	case slotRequirements:
		return "the list of requirements"
	case slotResources:
		return "CodeResources"
	case slotEntitlements, 7:
		return "the list of entitlements"
	case slotTrailer:
		return "the disk image's trailer"
	}
	return "the blob in slot " + strconv.Itoa(int(slot))
}

// slotsByName has the names of the files, or attributes, of a detached signature.
var slotsByName = map[string]uint32{
	"CodeDirectory": slotDirectory, "CodeSignature": slotMessage, "CodeRequirements": slotRequirements, "CodeTopDirectory": 4,
	"CodeEntitlements": slotEntitlements, "CodeEntitlementDER": 7,
	"LaunchConstraintSelf": 8, "LaunchConstraintParent": 9, "LaunchConstraintResponsible": 10, "LibraryConstraint": 11,
	// Despite their names, these are the alternate directories.
	"CodeRequirements-1": slotAlternates, "CodeRequirements-2": slotAlternates + 1, "CodeRequirements-3": slotAlternates + 2,
	"CodeRequirements-4": slotAlternates + 3, "CodeRequirements-5": slotAlternates + 4,
}

// IsBlobName reports whether a file of that name in _CodeSignature is part of a detached
// signature. So is an attribute of that name after "com.apple.cs.".
func IsBlobName(name string) bool {
	_, ok := slotsByName[name]
	return ok
}

func blobsByName(named map[string][]byte) blobs {
	b := blobs{}
	for name, slot := range slotsByName {
		if len(named[name]) > 0 {
			b[slot] = named[name]
		}
	}
	return b
}

// Each blob starts with a u32 magic, and a u32 length that counts these two.
const (
	blobHeaderSize = 8

	magicSuperblob = 0xfade0cc0
	magicDirectory = 0xfade0c02
	// magicWrapper is around bytes that have no magic of their own. Its header is not hashed.
	magicWrapper = 0xfade0b01
)

var errBlobs = errors.New("its blobs are malformed")

// readSuperblob reads the blobs of a signature that is in a file:
//
//	header, u32 count, and count times: u32 slot, u32 offset of the blob
func readSuperblob(file *io.SectionReader, where byteio.Range) (blobs, error) {
	const indexAt, itemSize, mostBlobs = 12, 8, 64
	if err := limit.HeldSize.Check(where.Size); err != nil {
		return nil, err
	}
	data, err := byteio.ReadRange(file, where)
	if err != nil {
		return nil, err
	}
	data = blobAt(data, 0)
	if len(data) < indexAt || be.Uint32(data) != magicSuperblob {
		return nil, errBlobs
	}
	count := be.Uint32(data[blobHeaderSize:])
	if count > mostBlobs || indexAt+int(count)*itemSize > len(data) {
		return nil, errBlobs
	}
	b := blobs{}
	for i := range count {
		item := data[indexAt+i*itemSize:]
		slot, blob := be.Uint32(item), blobAt(data, be.Uint32(item[4:]))
		if blob == nil {
			return nil, errBlobs
		}
		if b[slot] != nil {
			return nil, fmt.Errorf("it has two blobs in slot %#x", slot)
		}
		if be.Uint32(blob) == magicWrapper {
			blob = blob[blobHeaderSize:]
		}
		b[slot] = blob
	}
	return b, nil
}

// blobAt returns nil unless a whole blob starts at the offset.
func blobAt(data []byte, offset uint32) []byte {
	if int64(offset)+blobHeaderSize > int64(len(data)) {
		return nil
	}
	data = data[offset:]
	length := be.Uint32(data[4:])
	if length < blobHeaderSize || int64(length) > int64(len(data)) {
		return nil
	}
	return data[:length]
}

func (b blobs) entitlements() []byte {
	if blob := b[slotEntitlements]; len(blob) > blobHeaderSize {
		return blob[blobHeaderSize:]
	}
	return nil
}
