package cpio

import (
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"strings"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/format"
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

// A dialect's header is its magic and then numbers as text of fixed width.
type dialect struct {
	name   string
	base   int
	align  int64 // of the name's end and the data's
	size   int
	layout []struct{ field, width int }
}

const magicSize = 6

var (
	odc = dialect{"odc", 8, 1, 76, []struct{ field, width int }{
		{fieldDev, 6}, {fieldInode, 6}, {fieldMode, 6}, {fieldUID, 6}, {fieldGID, 6}, {fieldLinks, 6},
		{fieldMinor, 6}, {fieldTime, 11}, {fieldNameSize, 6}, {fieldSize, 11},
	}}
	newc = dialect{"newc", 16, 4, 110, []struct{ field, width int }{
		{fieldInode, 8}, {fieldMode, 8}, {fieldUID, 8}, {fieldGID, 8}, {fieldLinks, 8}, {fieldTime, 8}, {fieldSize, 8},
		{fieldDev, 8}, {fieldDevMinor, 8}, {fieldMajor, 8}, {fieldMinor, 8}, {fieldNameSize, 8}, {fieldCheck, 8},
	}}
	dialects = map[string]*dialect{"070707": &odc, "070701": &newc, "070702": &newc}
)

type header struct {
	*dialect
	fields [fieldCount]int64
	name   string
	summed bool // fieldCheck is the sum of the data's bytes
}

var errNoHeader = errors.New("no cpio header starts here")

// parseFixed parses the part of a header before the name.
func parseFixed(raw []byte) (*header, error) {
	if len(raw) < magicSize {
		return nil, convert.ErrTruncated
	}
	h := &header{dialect: dialects[string(raw[:magicSize])], summed: raw[magicSize-1] == '2'}
	if h.dialect == nil {
		return nil, errNoHeader
	}
	if len(raw) < h.size {
		return nil, convert.ErrTruncated
	}
	text := string(raw[magicSize:h.size])
	for _, f := range h.layout {
		n, err := strconv.ParseUint(text[:f.width], h.base, 63)
		if err != nil {
			return nil, fmt.Errorf("%q in a cpio header is not a number", text[:f.width])
		}
		h.fields[f.field], text = int64(n), text[f.width:]
	}
	if h.dialect == &odc {
		device := h.fields[fieldMinor]
		h.fields[fieldMajor] = device >> 8
		h.fields[fieldMinor] = device & 0xff
	}
	return h, nil
}

func readHeader(in *format.Input) (*header, error) {
	raw, readErr := in.Peek(newc.size)
	h, err := parseFixed(raw)
	if errors.Is(err, convert.ErrTruncated) {
		err = format.Cut(readErr)
	}
	if err != nil {
		return nil, err
	}
	nameSize := h.fields[fieldNameSize]
	if err := limit.PathLength.Check(max(nameSize-1, 0)); err != nil {
		return nil, err
	}
	raw = make([]byte, h.padded(int64(h.size)+nameSize))
	if err := format.ReadFull(in, raw); err != nil {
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

func (h *header) kind() convert.Type { return format.UnixType(uint32(h.fields[fieldMode])) }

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
