package aar

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"time"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

// A field is a three-letter key, a subtype that gives the value's form, and the
// value. Integers are little-endian.
//
//	'*'                    no value
//	'1' '2' '4' '8'        an integer of that many bytes
//	'P'                    u16 length, then a string
//	'S' 'T'                i64 seconds; for T also u32 nanoseconds
//	'A' 'B' 'C'            u16, u32, u64 size of a blob that follows the header
//	'F' 'G' 'H' 'I' 'J'    a digest of 4, 20, 32, 48, 64 bytes
type field struct {
	key   string
	class class
	value string
}

type class uint8

const (
	flagClass class = iota + 1
	numberClass
	textClass
	timeClass
	blobClass
	digestClass
)

var subtypes = [256]struct {
	class class
	size  int
}{
	'*': {flagClass, 0}, 'P': {textClass, 2},
	'1': {numberClass, 1}, '2': {numberClass, 2}, '4': {numberClass, 4}, '8': {numberClass, 8},
	'S': {timeClass, 8}, 'T': {timeClass, 12},
	'A': {blobClass, 2}, 'B': {blobClass, 4}, 'C': {blobClass, 8},
	'F': {digestClass, 4}, 'G': {digestClass, 20}, 'H': {digestClass, 32}, 'I': {digestClass, 48}, 'J': {digestClass, 64},
}

type header []field

var errOverrun = errors.New("a field runs past the end of the header")

// readHeader reads the magic, the u16 size of the whole header, and the fields.
func readHeader(in *format.Input) (header, error) {
	var start [6]byte
	if err := byteio.ReadFull(in, start[:]); err != nil {
		return nil, err
	}
	size := int(binary.LittleEndian.Uint16(start[4:]))
	if !Format.Match(start[:]) || size < len(start) {
		return nil, errors.New("no entry header starts here")
	}
	raw := make([]byte, size-len(start))
	if err := byteio.ReadFull(in, raw); err != nil {
		return nil, err
	}
	return parseHeader(string(raw))
}

func parseHeader(rest string) (header, error) {
	h := make(header, 0, 12)
	for rest != "" {
		if len(rest) < 4 {
			return nil, errOverrun
		}
		f := field{key: rest[:3], class: subtypes[rest[3]].class}
		subtype := rest[3]
		if f.class == 0 {
			return nil, format.Unsupported("field %q has the unknown subtype %q", f.key, subtype)
		}
		size := subtypes[subtype].size
		rest = rest[4:]
		if f.class == textClass && len(rest) >= size {
			size = int(littleEndian(rest[:2]))
			rest = rest[2:]
		}
		if len(rest) < size {
			return nil, errOverrun
		}
		f.value = rest[:size]
		rest = rest[size:]
		if f.class == blobClass && f.number() > math.MaxInt64 {
			return nil, fmt.Errorf("field %q declares %d bytes", f.key, f.number())
		}
		if want, known := classes[f.key]; known && want != f.class {
			return nil, fmt.Errorf("field %q cannot have the subtype %q", f.key, subtype)
		}
		h = append(h, f)
	}
	return h, nil
}

// classes gives the kind of value that some keys must have. To pass over one of these as
// unknown, for having another kind, would change the tree.
var classes = map[string]class{
	"TYP": numberClass, "MOD": numberClass, "PAT": textClass, "LNK": textClass, "DAT": blobClass, "XAT": blobClass,
}

func littleEndian(s string) (n uint64) {
	for i := range len(s) {
		n |= uint64(s[i]) << (8 * i)
	}
	return n
}

func (f field) number() uint64 { return littleEndian(f.value) }

func (f field) time() time.Time {
	return time.Unix(int64(littleEndian(f.value[:8])), int64(littleEndian(f.value[8:]))).UTC()
}

func (h header) find(key string, c class) (field, bool) {
	for _, f := range h {
		if f.class == c && f.key == key {
			return f, true
		}
	}
	return field{}, false
}

func (h header) number(key string) (uint64, bool) {
	f, ok := h.find(key, numberClass)
	return f.number(), ok
}

func (h header) text(key string) string {
	f, _ := h.find(key, textClass)
	return f.value
}

// details lists every field under its own key. A blob is given by its size.
func (h header) details() []slog.Attr {
	attrs := make([]slog.Attr, len(h))
	for i, f := range h {
		switch {
		case f.key == "TYP":
			attrs[i] = slog.String(f.key, string(rune(f.number())))
		case f.class == flagClass:
			attrs[i] = slog.Bool(f.key, true)
		case f.class == textClass:
			attrs[i] = slog.String(f.key, f.value)
		case f.class == timeClass:
			attrs[i] = slog.Time(f.key, f.time())
		case f.class == digestClass:
			attrs[i] = slog.String(f.key, hex.EncodeToString([]byte(f.value)))
		default:
			attrs[i] = slog.Uint64(f.key, f.number())
		}
	}
	return attrs
}
