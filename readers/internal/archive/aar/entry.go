package aar

import (
	"bytes"
	"encoding/binary"
	"errors"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/meta"
)

var types = map[uint64]convert.Type{
	'F': convert.TypeFile, 'D': convert.TypeDir, 'L': convert.TypeSymlink, 'H': convert.TypeHardLink,
	'P': convert.TypeFIFO, 'C': convert.TypeCharDevice, 'B': convert.TypeBlockDevice,
}

// entry returns what the header says of a file system object. Its content and attributes
// come after the header, and are not read here.
func (h header) entry() *convert.Entry {
	letter, typed := h.number("TYP")
	kind, known := types[letter]
	if !known {
		kind = convert.TypeOther
	}
	e := &convert.Entry{
		Path: h.text("PAT"), Type: kind, Mode: meta.DefaultMode(kind),
		User: h.text("UIN"), Group: h.text("GIN"), Details: h.details,
	}
	for _, f := range h {
		switch {
		case f.class == timeClass && f.key == "MTM":
			e.ModTime = f.time()
		case f.class == blobClass && f.key == "ACL" && f.number() > 0:
			meta.Drop(e, meta.ACLs)
		case f.class != numberClass:
		case f.key == "MOD":
			e.Mode = uint32(f.number() & 0o7777)
		case f.key == "UID":
			e.UID = int64(f.number())
		case f.key == "GID":
			e.GID = int64(f.number())
		case f.key == "FLG":
			meta.DropFlags(e, f.number())
		}
	}
	switch kind {
	case convert.TypeSymlink, convert.TypeHardLink:
		e.Link = h.text("LNK")
	case convert.TypeCharDevice, convert.TypeBlockDevice:
		device, ok := h.number("DEV")
		if !ok {
			e.Err = errors.New("the device has no DEV field")
		}
		e.Major = int64(device >> 24 & 0xff)
		e.Minor = int64(device & 0xffffff)
		if minor, ok := h.number("DE2"); ok {
			e.Major = int64(device)
			e.Minor = int64(minor)
		}
	}
	if !typed {
		e.Err = errors.New("the header has no TYP field")
	}
	return e
}

// parseXattrs reads the records of an XAT blob: a u32 size that counts itself,
// the name, a zero byte, and the value. With an error it returns those before it.
func parseXattrs(blob []byte) ([]convert.Xattr, error) {
	var attrs []convert.Xattr
	for len(blob) > 0 {
		var size uint64
		if len(blob) >= 4 {
			size = uint64(binary.LittleEndian.Uint32(blob))
		}
		if size < 4 || size > uint64(len(blob)) {
			return attrs, errors.New("an extended attribute runs past the end of its field")
		}
		name, value, ok := bytes.Cut(blob[4:size], []byte{0})
		if !ok || len(name) == 0 {
			return attrs, errors.New("an extended attribute has no name")
		}
		attrs = append(attrs, convert.Xattr{Name: string(name), Value: value})
		if err := limit.AttributeCount.Check(int64(len(attrs))); err != nil {
			return nil, err
		}
		blob = blob[size:]
	}
	return attrs, nil
}
