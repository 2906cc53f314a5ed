package build

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"time"
)

// A Field is part of an Apple Archive entry: bytes of its header, and its blob.
type Field struct{ Header, Blob []byte }

// Number is an integer field of the narrowest width.
func Number(key string, n uint64) Field {
	width := 1
	for width < 8 && n>>(8*width) != 0 {
		width *= 2
	}
	return Field{Header: append([]byte(key+string(rune('0'+width))), binary.LittleEndian.AppendUint64(nil, n)[:width]...)}
}

// Text is a string field.
func Text(key, s string) Field {
	return Field{Header: append(binary.LittleEndian.AppendUint16([]byte(key+"P"), uint16(len(s))), s...)}
}

// Blob is a field whose bytes follow the header.
func Blob(key string, data []byte) Field {
	if len(data) < 1<<16 {
		return Field{binary.LittleEndian.AppendUint16([]byte(key+"A"), uint16(len(data))), data}
	}
	return Field{append([]byte(key+"B"), Words(len(data))...), data}
}

// Raw is a field given by its bytes, subtype included.
func Raw(header string) Field { return Field{Header: []byte(header)} }

func timeField(key string, t time.Time) Field {
	if t.Nanosecond() == 0 {
		return Field{Header: binary.LittleEndian.AppendUint64([]byte(key+"S"), uint64(t.Unix()))}
	}
	return Field{Header: append(binary.LittleEndian.AppendUint64([]byte(key+"T"), uint64(t.Unix())), Words(t.Nanosecond())...)}
}

// XAT is the field of extended attributes.
func XAT(attrs ...Xattr) Field {
	var blob []byte
	for _, a := range attrs {
		blob = slices.Concat(blob, Words(4+len(a.Name)+1+len(a.Value)), []byte(a.Name), []byte{0}, a.Value)
	}
	return Blob("XAT", blob)
}

// Entry encodes one entry of an Apple Archive.
func Entry(kind byte, path string, fields ...Field) []byte {
	var header, blobs []byte
	for _, f := range append([]Field{Number("TYP", uint64(kind)), Text("PAT", path)}, fields...) {
		header = append(header, f.Header...)
		blobs = append(blobs, f.Blob...)
	}
	return slices.Concat(binary.LittleEndian.AppendUint16([]byte("AA01"), uint16(6+len(header))), header, blobs)
}

// AAROptions vary an Apple Archive.
type AAROptions struct {
	Digests bool
	// Deduplicate gives a DAT only to the last name of a hard-linked file.
	Deduplicate bool
}

// AAR encodes a tree as an Apple Archive without an envelope.
func AAR(t Tree, o AAROptions) []byte {
	archive := Entry('D', "", Number("MOD", 0o755))
	inodes, names := t.inodes()
	seen := map[int]int{}
	for i, f := range t.Resolved() {
		fields := []Field{Number("UID", uint64(f.UID)), Number("GID", uint64(f.GID)), Number("MOD", uint64(f.Mode)), timeField("MTM", f.Time)}
		switch inode := inodes[i]; f.Kind {
		case Symlink:
			fields = append(fields, Text("LNK", f.Link))
		case Char, Block:
			fields = append(fields, Number("DEV", uint64(f.Major<<24|f.Minor)))
		case Regular:
			seen[inode]++
			if names[inode] > 1 {
				fields = append(fields, Number("HLC", uint64(inode-1)))
			}
			if o.Digests {
				digest := sha256.Sum256(f.Data)
				fields = append(fields, Raw("SH2H"+string(digest[:])))
			}
			if !o.Deduplicate || seen[inode] == names[inode] {
				fields = append(fields, Blob("DAT", f.Data))
			}
		}
		if len(f.Xattrs) > 0 {
			fields = append(fields, XAT(f.Xattrs...))
		}
		kind := map[byte]byte{Regular: 'F', Dir: 'D', Symlink: 'L', FIFO: 'P', Char: 'C', Block: 'B'}[f.Kind]
		archive = append(archive, Entry(kind, f.Path, fields...)...)
	}
	return archive
}

// PBZHeader starts a pbz envelope.
func PBZHeader(letter byte, blockSize int64) []byte {
	return binary.BigEndian.AppendUint64([]byte{'p', 'b', 'z', letter}, uint64(blockSize))
}

// PBZBlock frames a block, which is stored unless packing made it smaller.
func PBZBlock(plain, packed []byte) []byte {
	if len(packed) >= len(plain) {
		packed = plain
	}
	return append(binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, uint64(len(plain))), uint64(len(packed))), packed...)
}

// PBZ puts data in an envelope, with the codec 'e', 'x' or 'z'.
func PBZ(letter byte, blockSize int, data []byte) []byte {
	envelope := PBZHeader(letter, int64(blockSize))
	pack := map[byte]func([]byte) []byte{'e': LZFSE, 'x': XZ, 'z': Zlib}[letter]
	for block := range slices.Chunk(data, blockSize) {
		envelope = append(envelope, PBZBlock(block, pack(block))...)
	}
	return envelope
}
