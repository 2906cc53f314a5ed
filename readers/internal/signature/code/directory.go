package code

import (
	"bytes"
	"crypto"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/unapple/unapple/readers/internal/signature/ticket"
)

// A directoryHeader starts a code directory. Offsets count from its start.
type directoryHeader struct {
	Magic, Length, Version, Flags uint32
	// HashOffset is that of the first page's hash. The hash of slot n lies n hashes before it.
	HashOffset, IdentifierOffset uint32
	SpecialSlots, Pages, Size    uint32
	HashSize, HashType, Platform uint8
	PageShift                    uint8 // 0 means that all is one page
	_                            uint32

	ScatterOffset uint32 // from version 0x20100
	TeamOffset    uint32 // from version 0x20200
	_             uint32
	LargeSize     int64 // from version 0x20300, in place of Size unless it is 0
}

// headerSize returns how much of a directoryHeader a version has, or 0 if it is unknown.
// Apple keeps the versions up to 0x2f000 for changes that a verifier can ignore.
func headerSize(version uint32) int {
	switch {
	case version < 0x20001, version > 0x2f000:
		return 0
	case version < 0x20100:
		return 44
	case version < 0x20200:
		return 48
	case version < 0x20300:
		return 52
	}
	return 64
}

const (
	flagAdhoc = 2

	typeSHA256 = 2
)

var hashTypes = map[uint8]struct {
	hash crypto.Hash
	size uint8
}{1: {crypto.SHA1, 20}, typeSHA256: {crypto.SHA256, 32}, 3: {crypto.SHA256, 20}, 4: {crypto.SHA384, 48}}

// A directory is a code directory whose offsets all lie within it.
type directory struct {
	directoryHeader
	raw              []byte
	identifier, team string
	size, pageSize   int64 // of the code
}

var errDirectory = errors.New("its code directory is malformed")

func parseDirectory(raw []byte) (*directory, error) {
	d := &directory{raw: raw}
	if err := d.readHeader(); err != nil {
		return nil, err
	}
	const largestPageShift = 40
	hashSize := int64(d.HashSize)
	start := int64(d.HashOffset) - int64(d.SpecialSlots)*hashSize
	end := int64(d.HashOffset) + int64(d.Pages)*hashSize
	if start < 0 || end > int64(len(raw)) || d.SpecialSlots > mostSpecialSlots || d.PageShift > largestPageShift || d.LargeSize < 0 {
		return nil, errDirectory
	}
	d.size = int64(d.Size)
	if d.LargeSize != 0 {
		d.size = d.LargeSize
	}
	d.pageSize = 1 << d.PageShift
	if d.PageShift == 0 {
		d.pageSize = max(d.size, 1)
	}
	if pages := d.size/d.pageSize + min(d.size%d.pageSize, 1); pages != int64(d.Pages) {
		return nil, errDirectory
	}
	var err error
	if d.identifier, err = d.text(d.IdentifierOffset); err == nil && d.TeamOffset != 0 {
		d.team, err = d.text(d.TeamOffset)
	}
	return d, err
}

func (d *directory) readHeader() error {
	const versionEnd = 12
	if len(d.raw) < versionEnd || be.Uint32(d.raw) != magicDirectory {
		return errDirectory
	}
	version := be.Uint32(d.raw[blobHeaderSize:])
	size := headerSize(version)
	if size == 0 {
		return fmt.Errorf("version %#x of a code directory is unknown", version)
	}
	if size > len(d.raw) {
		return errDirectory
	}
	padded := make([]byte, binary.Size(d.directoryHeader))
	copy(padded, d.raw[:size])
	if _, err := binary.Decode(padded, be, &d.directoryHeader); err != nil {
		return err
	}
	switch kind, known := hashTypes[d.HashType]; {
	case !known:
		return fmt.Errorf("hash type %d is unknown", d.HashType)
	case d.ScatterOffset != 0:
		return errors.New("it signs scattered pages, which is not supported")
	case kind.size != d.HashSize, int64(d.Length) != int64(len(d.raw)):
		return errDirectory
	}
	return nil
}

// text returns the string at an offset, which ends with a NUL.
func (d *directory) text(offset uint32) (string, error) {
	const longest = 4096
	text, _, ended := bytes.Cut(d.raw[min(int64(offset), int64(len(d.raw))):], []byte{0})
	if !ended || len(text) > longest {
		return "", errDirectory
	}
	return string(text), nil
}

func (d *directory) isAdhoc() bool { return d.Flags&flagAdhoc != 0 }

func (d *directory) sum(data []byte) []byte {
	h := hashTypes[d.HashType].hash.New()
	h.Write(data)
	return h.Sum(nil)[:d.HashSize]
}

// hash returns the cdhash, by which tickets and other signatures refer to d.
func (d *directory) hash() ticket.Hash {
	return ticket.Hash{Type: d.HashType, Digest: [20]byte(d.sum(d.raw))}
}

// special returns the hash of a slot. It is empty or zeros if the slot is not sealed.
func (d *directory) special(slot uint32) []byte {
	if slot > d.SpecialSlots {
		return nil
	}
	return d.page(-int64(slot))
}

func (d *directory) page(i int64) []byte {
	return d.raw[int64(d.HashOffset)+i*int64(d.HashSize):][:d.HashSize]
}
