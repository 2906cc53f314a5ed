package cpio

import (
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/meta"
)

// The fields of a header, whatever their order in a dialect.
const (
	fieldDev = iota
	fieldDevMinor
	fieldInode
	fieldMode
	fieldUID
	fieldGID
	fieldLinks
	fieldMajor
	fieldMinor
	fieldTime
	fieldNameSize
	fieldSize
	fieldCheck
	fieldCount
)

// A dialect's header is its magic and then numbers of fixed width: as text in some
// base, or as 16-bit words in some byte order, the high word first.
type dialect struct {
	name   string
	base   int
	order  binary.ByteOrder
	align  int64 // of the name's end and the data's
	size   int
	layout []column
}

type column struct{ field, width int }

var (
	odc = dialect{name: "odc", base: 8, align: 1, size: 76, layout: []column{
		{fieldDev, 6}, {fieldInode, 6}, {fieldMode, 6}, {fieldUID, 6}, {fieldGID, 6}, {fieldLinks, 6},
		{fieldMinor, 6}, {fieldTime, 11}, {fieldNameSize, 6}, {fieldSize, 11},
	}}
	newc = dialect{name: "newc", base: 16, align: 4, size: 110, layout: []column{
		{fieldInode, 8}, {fieldMode, 8}, {fieldUID, 8}, {fieldGID, 8}, {fieldLinks, 8}, {fieldTime, 8}, {fieldSize, 8},
		{fieldDev, 8}, {fieldDevMinor, 8}, {fieldMajor, 8}, {fieldMinor, 8}, {fieldNameSize, 8}, {fieldCheck, 8},
	}}
	littleEndian = dialect{name: "binary", order: binary.LittleEndian, align: 2, size: 26, layout: binaryLayout}
	bigEndian    = dialect{name: "binary", order: binary.BigEndian, align: 2, size: 26, layout: binaryLayout}

	binaryLayout = []column{
		{fieldDev, 2}, {fieldInode, 2}, {fieldMode, 2}, {fieldUID, 2}, {fieldGID, 2}, {fieldLinks, 2},
		{fieldMinor, 2}, {fieldTime, 4}, {fieldNameSize, 2}, {fieldSize, 4},
	}
)

const summedMagic = "070702"

var magics = []struct {
	magic   string
	dialect *dialect
}{
	{"070707", &odc}, {"070701", &newc}, {summedMagic, &newc},
	{"\xc7\x71", &littleEndian}, {"\x71\xc7", &bigEndian},
}

func (d *dialect) number(raw []byte) (int64, error) {
	if d.order == nil {
		n, err := strconv.ParseUint(string(raw), d.base, 63)
		if err != nil {
			return 0, fmt.Errorf("%q in a cpio header is not a number", raw)
		}
		return int64(n), nil
	}
	var n int64
	for word := range slices.Chunk(raw, 2) {
		n = n<<16 | int64(d.order.Uint16(word))
	}
	return n, nil
}

type header struct {
	*dialect
	fields [fieldCount]int64
	name   string
	summed bool // fieldCheck is the sum of the data's bytes
}

var errNoHeader = errors.New("no cpio header starts here")

// parseFixed parses the part of a header before the name.
func parseFixed(raw []byte) (*header, error) {
	if len(raw) < len(summedMagic) {
		return nil, convert.ErrTruncated
	}
	for _, m := range magics {
		if string(raw[:len(m.magic)]) != m.magic {
			continue
		}
		if len(raw) < m.dialect.size {
			return nil, convert.ErrTruncated
		}
		h := &header{dialect: m.dialect, summed: m.magic == summedMagic}
		return h, h.parseNumbers(raw[len(m.magic):])
	}
	return nil, errNoHeader
}

func (h *header) parseNumbers(raw []byte) error {
	for _, c := range h.layout {
		n, err := h.number(raw[:c.width])
		if err != nil {
			return err
		}
		h.fields[c.field] = n
		raw = raw[c.width:]
	}
	if h.dialect != &newc {
		device := h.fields[fieldMinor]
		h.fields[fieldMajor] = device >> 8
		h.fields[fieldMinor] = device & 0xff
	}
	return nil
}

func readHeader(in *format.Input) (*header, error) {
	raw, readErr := in.Peek(newc.size)
	h, err := parseFixed(raw)
	if errors.Is(err, convert.ErrTruncated) {
		err = byteio.Cut(readErr)
	}
	if err != nil {
		return nil, err
	}
	nameSize := h.fields[fieldNameSize]
	if err := limit.PathLength.Check(max(nameSize-1, 0)); err != nil {
		return nil, err
	}
	raw = make([]byte, h.padded(int64(h.size)+nameSize))
	if err := byteio.ReadFull(in, raw); err != nil {
		return nil, err
	}
	name := string(raw[h.size:][:nameSize])
	h.name = strings.TrimRight(name, "\x00")
	if h.name == name {
		return nil, errors.New("a cpio name has no terminator")
	}
	return h, nil
}

func (d *dialect) padded(n int64) int64 { return (n + d.align - 1) / d.align * d.align }

func (h *header) kind() convert.Type { return meta.UnixType(uint32(h.fields[fieldMode])) }

func (h *header) entry() *convert.Entry {
	f := &h.fields
	e := &convert.Entry{
		Path: h.name, Type: h.kind(), Mode: uint32(f[fieldMode] & 0o7777), ModTime: time.Unix(f[fieldTime], 0).UTC(),
		UID: f[fieldUID], GID: f[fieldGID],
		Details: func() []slog.Attr {
			return []slog.Attr{slog.Int64("dev", f[fieldDev]), slog.Int64("ino", f[fieldInode]), slog.Int64("nlink", f[fieldLinks])}
		},
	}
	if e.Type == convert.TypeCharDevice || e.Type == convert.TypeBlockDevice {
		e.Major = f[fieldMajor]
		e.Minor = f[fieldMinor]
	}
	return e
}
