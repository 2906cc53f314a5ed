package zipfile

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"log/slog"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/klauspost/compress/zip"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
)

// The extra fields that are read.
const (
	extraZip64       = 0x0001
	extraNTFS        = 0x000a
	extraPKUnix      = 0x000d
	extraTimes       = 0x5455
	extraOldUnix     = 0x5855
	extraUnicodePath = 0x7075
	extraOwner       = 0x7875
)

var le = binary.LittleEndian

// extra returns the data of a field: each is a u16 tag, a u16 size, and the data.
func extra(fields []byte, tag uint16) []byte {
	for len(fields) >= 4 {
		end := min(4+int(le.Uint16(fields[2:])), len(fields))
		if le.Uint16(fields) == tag {
			return fields[4:end]
		}
		fields = fields[end:]
	}
	return nil
}

func madeOnUnix(h *zip.FileHeader) bool {
	const unix, macOS = 3, 19
	return h.CreatorVersion>>8 == unix || h.CreatorVersion>>8 == macOS
}

func madeOnWindows(h *zip.FileHeader) bool {
	const fat, hpfs, ntfs, infoZipNTFS, vfat = 0, 6, 10, 11, 14
	host := h.CreatorVersion >> 8
	return host == fat || host == hpfs || host == ntfs || host == infoZipNTFS || host == vfat
}

// decodeName takes the first of these: the UTF-8 flag, the Unicode path extra if it
// is for this name, the user's code page, valid UTF-8 (macOS sets no flag), CP437.
func decodeName(h *zip.FileHeader, codePage encoding.Encoding) (name string, err error) {
	switch unicode := extra(h.Extra, extraUnicodePath); {
	case h.Flags&flagUTF8 != 0:
		name = h.Name
	case len(unicode) > 5 && unicode[0] == 1 && le.Uint32(unicode[1:]) == crc32.ChecksumIEEE([]byte(h.Name)):
		name = string(unicode[5:])
	case codePage != nil:
		name, err = format.DecodeName(codePage, h.Name)
	case utf8.ValidString(h.Name):
		name = h.Name
	default:
		name, err = format.DecodeName(charmap.CodePage437, h.Name)
	}
	// Only after decoding: in Shift-JIS, 0x5c can be the second half of a character.
	if madeOnWindows(h) {
		name = strings.ReplaceAll(name, `\`, "/")
	}
	return name, err
}

func (f *file) entry() *convert.Entry {
	const dosDirectory = 0x10
	e := &convert.Entry{Path: f.name, Err: f.nameErr, ModTime: modTime(f.FileHeader), Details: f.details}
	mode := f.ExternalAttrs >> 16
	hasMode := madeOnUnix(f.FileHeader) && mode != 0
	if hasMode {
		e.Type = format.UnixType(mode)
	}
	switch empty := f.UncompressedSize64 == 0; {
	case empty && (strings.HasSuffix(f.name, "/") || !hasMode && f.ExternalAttrs&dosDirectory != 0):
		e.Type = convert.TypeDir
	case !empty && e.Type != convert.TypeSymlink:
		e.Type = convert.TypeFile // zip gives what it reads from a pipe the mode of a FIFO
	}
	if e.Mode = format.DefaultMode(e.Type); hasMode {
		e.Mode = mode & 0o7777
	}
	// Version 1, then each number as a byte of size and the value.
	if owner := extra(f.Extra, extraOwner); len(owner) == 11 && owner[1] == 4 && owner[6] == 4 {
		e.UID, e.GID = int64(le.Uint32(owner[2:])), int64(le.Uint32(owner[7:]))
	}
	return e
}

// modTime prefers the extras, which are in UTC, to the DOS time, which has no zone
// and is read as local.
func modTime(h *zip.FileHeader) time.Time {
	date, clock := int(h.ModifiedDate), int(h.ModifiedTime) //nolint:staticcheck // Modified has already guessed a zone
	year := 1980 + date>>9
	var seconds []byte
	if ntfs := extra(h.Extra, extraNTFS); len(ntfs) >= 16 && le.Uint16(ntfs[4:]) == 1 && le.Uint64(ntfs[8:]) != 0 {
		const from1601 = 11644473600
		ticks := le.Uint64(ntfs[8:])
		return time.Unix(int64(ticks/1e7)-from1601, int64(ticks%1e7)*100).UTC()
	} else if times := extra(h.Extra, extraTimes); len(times) >= 5 && times[0]&1 != 0 {
		seconds = times[1:]
	} else if unix := extra(h.Extra, extraOldUnix); len(unix) >= 8 {
		seconds = unix[4:]
	} else if unix := extra(h.Extra, extraPKUnix); len(unix) >= 8 {
		seconds = unix[4:]
	}
	switch {
	// The 32 bits are signed for some writers and unsigned for others.
	case seconds != nil && year < 2038:
		return time.Unix(int64(int32(le.Uint32(seconds))), 0).UTC()
	case seconds != nil && (year < 2106 || le.Uint32(seconds) >= 1<<31):
		return time.Unix(int64(le.Uint32(seconds)), 0).UTC()
	case date == 0:
		return time.Time{}
	}
	return time.Date(year, time.Month(date>>5&15), date&31, clock>>11, clock>>5&63, clock&31*2, 0, time.Local).UTC()
}

func (f *file) details() []slog.Attr {
	attrs := []slog.Attr{
		slog.String("method", methodName(f.Method)), slog.Uint64("packed_size", f.CompressedSize64),
		slog.String("crc32", fmt.Sprintf("%08x", f.CRC32)), slog.Int("flags", int(f.Flags)),
		slog.Int("creator_version", int(f.CreatorVersion)), slog.Int("reader_version", int(f.ReaderVersion)),
		slog.Int64("external_attributes", int64(f.ExternalAttrs)), slog.Bool("encrypted", f.Flags&flagEncrypted != 0),
	}
	if f.Comment != "" {
		attrs = append(attrs, slog.String("comment", f.Comment))
	}
	if len(f.Extra) > 0 {
		attrs = append(attrs, slog.String("extra", fmt.Sprintf("%x", f.Extra)))
	}
	return attrs
}
