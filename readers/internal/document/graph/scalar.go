package graph

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
	"unsafe"

	"github.com/unapple/unapple/readers/internal/document/bookmark"
	"github.com/unapple/unapple/readers/internal/document/plist"
)

const (
	// ShortText is the most bytes of a string that are written at every use.
	ShortText = 128
	// shortData is the same for data.
	shortData = 64
	// fileSize is the size from which any data is a file.
	fileSize = 256
	// maxExact is the last integer up to which a JSON parser's float64 holds them all.
	maxExact = 1 << 53
)

const noSlot Ref = -1

// scalar converts v, or returns nil if it is a UID or a container. A long string
// or data becomes an object: the given slot, or a new one for noSlot.
func (b *Builder) scalar(v plist.Value, slot Ref) Node {
	switch v := v.(type) {
	case nil:
		return Null
	case plist.Bool:
		if v {
			return True
		}
		return False
	case plist.Int:
		return Signed(int64(v))
	case plist.BigInt:
		return Tag("$int", Text(v.String()))
	case plist.Real:
		return Real(float64(v))
	case plist.Date:
		return Date(float64(v))
	case plist.String:
		return b.text(string(v), slot)
	case plist.Data:
		return b.data(v, slot)
	}
	return nil
}

// A span identifies a string or data by its memory. An input can share one among
// any number of slots, and comparing contents would take quadratic time.
type span struct {
	start  *byte
	size   int
	isText bool
}

// objectFor returns the object for s, and whether it is still to be given its value.
func (b *Builder) objectFor(s span, slot Ref) (id Ref, isNew bool) {
	if earlier, ok := b.stored[s]; ok {
		return earlier, false
	}
	id = slot
	if id == noSlot {
		id = b.add(nil)
		b.Imply(id)
	}
	b.stored[s] = id
	return id, true
}

// DataAsString keeps the span of data, which nothing writes to.
func DataAsString(data plist.Data) plist.String {
	return plist.String(unsafe.String(unsafe.SliceData(data), len(data)))
}

func (b *Builder) text(s string, slot Ref) Node {
	if len(s) <= ShortText {
		return Spell(s)
	}
	id, isNew := b.objectFor(span{unsafe.StringData(s), len(s), true}, slot)
	if isNew {
		b.Set(id, Spell(s))
	}
	return id
}

func (b *Builder) data(data []byte, slot Ref) Node {
	if len(data) <= shortData && sniff(data) == "" {
		return inlineData(data)
	}
	id, isNew := b.objectFor(span{&data[0], len(data), false}, slot)
	if isNew {
		n := b.longData(data, id)
		if path, ok := bookmark.Path(data); ok {
			n = append(n, Field{"path", Text(strings.ToValidUTF8(path, "\ufffd"))})
		}
		b.Set(id, n)
	}
	return id
}

// fileFields is how many fields longData gives a blob, to describe its file.
const fileFields = 3

// longData converts the data of an object, and makes a blob of it if it is due one.
func (b *Builder) longData(data []byte, id Ref) Tagged {
	ext := sniff(data)
	if ext == "" && len(data) < fileSize {
		return inlineData(data)
	}
	if ext == "" {
		ext = fallbackExt(data)
	}
	blob := Blob{Data: data, Ext: ext, id: id}
	b.Blobs = append(b.Blobs, blob)
	digest := sha256.Sum256(data)
	return Tagged{
		{"$file", Text(blob.Path())},
		{"size", integer(len(data))},
		{"sha256", Text(hex.EncodeToString(digest[:]))},
	}
}

// inlineData adds the text of data that is a C string, as a colour's components are.
func inlineData(data []byte) Tagged {
	n := Tag("$data", Text(base64.StdEncoding.EncodeToString(data)))
	const shortest = 3 // below which any bytes are likely to be printable
	s := bytes.TrimSuffix(data, []byte{0})
	if len(s) >= shortest && !bytes.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' }) {
		n = append(n, Field{"text", Text(s)})
	}
	return n
}

// Spell converts a string of any bytes.
func Spell(s string) Node {
	if utf8.ValidString(s) {
		return Text(s)
	}
	return Tagged{
		{"$string", Text(strings.ToValidUTF8(s, "\ufffd"))},
		{"bytes", Text(base64.StdEncoding.EncodeToString([]byte(s)))},
	}
}

// IsExact reports whether a float64 holds n and all the integers nearer to zero.
func IsExact(n int64) bool { return -maxExact <= n && n <= maxExact }

// Signed converts an integer.
func Signed(n int64) Node {
	if !IsExact(n) {
		return Tag("$int", Text(strconv.FormatInt(n, 10)))
	}
	return integer(n)
}

// Unsigned converts an integer.
func Unsigned(n uint64) Node {
	if n > maxExact {
		return Tag("$int", Text(strconv.FormatUint(n, 10)))
	}
	return integer(n)
}

// Real converts a floating-point number.
func Real(f float64) Node {
	switch {
	case math.IsNaN(f):
		return Tag("$real", Text("NaN"))
	case math.IsInf(f, 1):
		return Tag("$real", Text("Infinity"))
	case math.IsInf(f, -1):
		return Tag("$real", Text("-Infinity"))
	}
	return finite(f)
}

// Date converts seconds since plist.Epoch. It adds the stored number where RFC 3339
// with nanoseconds cannot give it back.
func Date(seconds float64) Tagged {
	const year0, year10000 = -63145526400, 252423993600
	if math.IsNaN(seconds) || seconds < year0 || seconds >= year10000 {
		return Tagged{{"$date", Null}, {"seconds", Real(seconds)}}
	}
	// The shortest decimal has none of the noise of the exact binary fraction.
	_, fraction, _ := strings.Cut(strconv.FormatFloat(seconds, 'f', -1, 64), ".")
	const places = 9
	var nanos int64
	for _, digit := range (fraction + "000000000")[:places] {
		nanos = 10*nanos + int64(digit-'0')
	}
	if seconds < 0 {
		nanos = -nanos
	}
	t := time.Unix(plist.Epoch+int64(seconds), nanos).UTC()
	n := Tag("$date", Text(t.Format(time.RFC3339Nano)))
	if len(fraction) > places {
		n = append(n, Field{"seconds", Real(seconds)})
	}
	return n
}
