package zipfile

import (
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/meta"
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
	extraAES         = 0x9901
)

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

// unixMode returns 0 if the file has none.
func (f *file) unixMode() uint32 {
	const unix, macOS = 3, 19
	if host := f.creator >> 8; host != unix && host != macOS {
		return 0
	}
	return f.attributes >> 16
}

func (f *file) madeOnWindows() bool {
	const fat, hpfs, ntfs, infoZipNTFS, vfat = 0, 6, 10, 11, 14
	host := f.creator >> 8
	return host == fat || host == hpfs || host == ntfs || host == infoZipNTFS || host == vfat
}

// hasContent is false for a folder that only declares a size, as some writers copy
// it from the disk.
func (f *file) hasContent() bool { return f.size != 0 && f.packed != 0 && f.crc != 0 }

// kind weighs the name, the mode and the DOS attributes, as writers disagree on which
// of them marks a folder.
func (f *file) kind() convert.Type {
	const typeBits, dosDirectory = 0o170000, 0x10
	mode := f.unixMode()
	kind := meta.UnixType(mode)
	named := f.name == "" || strings.HasSuffix(f.name, "/")
	marked := kind == convert.TypeDir || mode&typeBits == 0 && f.attributes&dosDirectory != 0
	switch {
	case kind == convert.TypeSymlink && f.size != 0:
		return kind
	case named && marked, named && !f.hasContent() && !f.isEncrypted(), named && f.size == 0:
		return convert.TypeDir
	case marked && (f.size == 0 || f.packed == 0), f.isParent && kind == convert.TypeFile:
		return convert.TypeDir
	case f.size != 0:
		return convert.TypeFile // zip gives what it reads from a pipe the mode of a FIFO
	}
	return kind
}

func (f *file) entry() *convert.Entry {
	e := &convert.Entry{Path: f.name, Type: f.kind(), Err: f.nameErr, ModTime: f.modTime(), Details: f.details}
	mode := f.unixMode()
	e.Mode = mode & 0o7777
	switch {
	case mode == 0:
		e.Mode = meta.DefaultMode(e.Type)
	case e.Type == convert.TypeDir && meta.UnixType(mode) != convert.TypeDir:
		// It has a file's mode. Whoever may read it is to be able to enter it.
		e.Mode |= 0o700 | mode&0o044>>2
	}
	// Version 1, then each number as a byte of size and the value.
	if owner := extra(f.extra, extraOwner); len(owner) == 11 && owner[1] == 4 && owner[6] == 4 {
		e.UID = int64(le.Uint32(owner[2:]))
		e.GID = int64(le.Uint32(owner[7:]))
	}
	return e
}

// modTime prefers the extras, which are in UTC, to the DOS time, which has no zone
// and is read as local.
func (f *file) modTime() time.Time {
	if ntfs := extra(f.extra, extraNTFS); len(ntfs) >= 16 && le.Uint16(ntfs[4:]) == 1 && le.Uint64(ntfs[8:]) != 0 {
		const from1601 = 11644473600
		ticks := le.Uint64(ntfs[8:])
		return time.Unix(int64(ticks/1e7)-from1601, int64(ticks%1e7)*100).UTC()
	}
	date := int(f.date)
	clock := int(f.clock)
	year := 1980 + date>>9
	seconds, ok := f.unixTime()
	switch {
	// The 32 bits are signed for some writers and unsigned for others.
	case ok && year < 2038:
		return time.Unix(int64(int32(seconds)), 0).UTC()
	case ok && (year < 2106 || seconds >= 1<<31):
		return time.Unix(int64(seconds), 0).UTC()
	case date == 0:
		return time.Time{}
	}
	return time.Date(year, time.Month(date>>5&15), date&31, clock>>11, clock>>5&63, clock&31*2, 0, time.Local).UTC()
}

func (f *file) unixTime() (seconds uint32, ok bool) {
	if times := extra(f.extra, extraTimes); len(times) >= 5 && times[0]&1 != 0 {
		return le.Uint32(times[1:]), true
	}
	for _, tag := range []uint16{extraOldUnix, extraPKUnix} {
		if unix := extra(f.extra, tag); len(unix) >= 8 {
			return le.Uint32(unix[4:]), true
		}
	}
	return 0, false
}

func (f *file) details() []slog.Attr {
	encrypted := f.flags&flagEncrypted != 0
	method := methodOf(f.method).name
	if f.method == methodAES && encrypted {
		method = "AES"
	}
	attrs := []slog.Attr{
		slog.String("method", method), slog.Uint64("packed_size", uint64(f.packed)),
		slog.String("crc32", fmt.Sprintf("%08x", f.crc)), slog.Int("flags", int(f.flags)),
		slog.Int("creator_version", int(f.creator)), slog.Int("reader_version", int(f.readerVersion)),
		slog.Int64("external_attributes", int64(f.attributes)), slog.Bool("encrypted", encrypted),
	}
	if f.comment != "" {
		attrs = append(attrs, slog.String("comment", f.comment))
	}
	if len(f.extra) > 0 {
		attrs = append(attrs, slog.String("extra", fmt.Sprintf("%x", f.extra)))
	}
	return attrs
}
