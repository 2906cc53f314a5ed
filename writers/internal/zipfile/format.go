package zipfile

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/unapple/unapple/convert"
)

// The headers are made here because archive/zip puts a data descriptor on stored
// entries, which Java refuses, and no zip64 field in a local header, which 7-Zip
// warns of. The layouts are those of PKWARE's APPNOTE, section 4.3.

const (
	methodStore   = 0
	methodDeflate = 8

	flagDescriptor = 1 << 3
	flagUTF8       = 1 << 11

	madeOnUnix = 3 << 8
	// overflow in a 32-bit field means that the value is in the zip64 extra.
	overflow = math.MaxUint32
)

// A record is what the central directory will say of an entry.
type record struct {
	pathStart    int // in index.paths
	pathSize     uint16
	method       uint16
	mode         uint32 // with the Unix type
	seconds, crc uint32
	descriptor   bool // the CRC and sizes follow the data
	replaced     bool // by a later entry of the same name
	size, packed int64

	start, data, end int64 // offsets in the output
	kept             int64 // offset of a copy of the data in sink.linkable, or -1
}

const (
	unixFile    = 0o100000
	unixDir     = 0o040000
	unixSymlink = 0o120000
)

func (r *record) is(unixType uint32) bool { return r.mode&0o170000 == unixType }

// zipName escapes the bytes that are not UTF-8, on which Java would fail.
func zipName(path string) string {
	if utf8.ValidString(path) {
		return path
	}
	var b strings.Builder
	for len(path) > 0 {
		r, n := utf8.DecodeRuneInString(path)
		if r == utf8.RuneError && n == 1 {
			fmt.Fprintf(&b, "%%%02X", path[0])
		} else {
			b.WriteRune(r)
		}
		path = path[n:]
	}
	return b.String()
}

func (r *record) name(path string) string {
	if r.is(unixDir) {
		return zipName(path) + "/"
	}
	return zipName(path)
}

// fields appends little-endian integers.
type fields []byte

func (f fields) u16(values ...int) fields {
	for _, v := range values {
		f = binary.LittleEndian.AppendUint16(f, uint16(v))
	}
	return f
}

// u32 writes overflow for what does not fit.
func (f fields) u32(values ...int64) fields {
	for _, v := range values {
		f = binary.LittleEndian.AppendUint32(f, uint32(min(v, overflow)))
	}
	return f
}

func (f fields) u64(values ...int64) fields {
	for _, v := range values {
		f = binary.LittleEndian.AppendUint64(f, uint64(v))
	}
	return f
}

func (r *record) isZip64() bool { return max(r.size, r.packed) >= overflow }

// common appends the run from "version needed" to the date, which both headers have.
// The DOS time is in UTC, and clamped to its range; the extra has the true one.
func (r *record) common(f fields) fields {
	version, flags := 20, flagUTF8
	if r.isZip64() || r.start >= overflow {
		version = 45
	}
	if r.descriptor {
		flags |= flagDescriptor
	}
	t := time.Unix(max(int64(r.seconds), convert.DefaultTime().Unix()), 0).UTC()
	return f.u16(version, flags, int(r.method), t.Hour()<<11|t.Minute()<<5|t.Second()/2, (t.Year()-1980)<<9|int(t.Month())<<5|t.Day())
}

// extras returns the zip64 field, if there are values for it, and the time.
func (r *record) extras(wide []int64) fields {
	f := make(fields, 0, 40)
	if len(wide) > 0 {
		f = f.u16(0x0001, 8*len(wide)).u64(wide...)
	}
	return append(f.u16(0x5455, 5), 1).u32(int64(r.seconds))
}

func (r *record) appendLocal(f fields, path string) fields {
	crc := int64(r.crc)
	packed := r.packed
	size := r.size
	if r.descriptor {
		crc, packed, size = 0, 0, 0
	}
	var wide []int64
	if r.isZip64() {
		wide, packed, size = []int64{size, packed}, overflow, overflow
	}
	name := r.name(path)
	extras := r.extras(wide)
	if name == mimetype && r.start == 0 && wide == nil {
		extras = nil
	}
	f = append(f, "PK\x03\x04"...)
	f = r.common(f)
	f = f.u32(crc, packed, size).u16(len(name), len(extras))
	f = append(f, name...)
	return append(f, extras...)
}

func (r *record) appendDescriptor(f fields) fields {
	f = append(f, "PK\x07\x08"...).u32(int64(r.crc))
	if r.isZip64() {
		return f.u64(r.packed, r.size)
	}
	return f.u32(r.packed, r.size)
}

func (r *record) appendCentral(f fields, path string) fields {
	var wide []int64
	for _, v := range []int64{r.size, r.packed, r.start} {
		if v >= overflow {
			wide = append(wide, v)
		}
	}
	attributes := int64(r.mode) << 16
	if r.is(unixDir) {
		attributes |= 0x10
	}
	name := r.name(path)
	extras := r.extras(wide)
	f = append(f, "PK\x01\x02"...).u16(madeOnUnix | 45)
	f = r.common(f)
	f = f.u32(int64(r.crc), r.packed, r.size).u16(len(name), len(extras), 0, 0, 0).u32(attributes, r.start)
	f = append(f, name...)
	return append(f, extras...)
}

// appendEnd adds the zip64 records only if a number needs them.
func appendEnd(f fields, count int, start, end int64) fields {
	if size := end - start; count >= math.MaxUint16 || max(start, size) >= overflow {
		f = append(f, "PK\x06\x06"...).u64(44).u16(madeOnUnix|45, 45).u32(0, 0).u64(int64(count), int64(count), size, start)
		f = append(f, "PK\x06\x07"...).u32(0).u64(end).u32(1)
	}
	count = min(count, math.MaxUint16)
	return append(f, "PK\x05\x06"...).u16(0, 0, count, count).u32(end-start, start).u16(0)
}
