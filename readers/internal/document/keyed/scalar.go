package keyed

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
	"unsafe"

	"github.com/unapple/unapple/readers/internal/document/plist"
)

const (
	// shortText and shortData are the most bytes that are written at every use.
	shortText = 128
	shortData = 64
	// fileSize is the size from which any data is a file.
	fileSize = 256
	// maxExact is the last integer up to which a JSON parser's float64 holds them all.
	maxExact = 1 << 53
)

// scalar converts v, or returns nil if it is a UID or a container. A long string
// or data becomes an object: the given slot, or a new one for noSlot.
func (b *builder) scalar(v plist.Value, slot ref) node {
	switch v := v.(type) {
	case nil:
		return null
	case plist.Bool:
		return literal(strconv.FormatBool(bool(v)))
	case plist.Int:
		return signed(int64(v))
	case plist.BigInt:
		return tagged{{"$int", text(v.String())}}
	case plist.Real:
		return float(float64(v))
	case plist.Date:
		return date(float64(v))
	case plist.String:
		if len(v) <= shortText {
			return spell(v)
		}
		return b.once(span{unsafe.StringData(string(v)), len(v), true}, slot, func(ref) node { return spell(v) })
	case plist.Data:
		if len(v) <= shortData && sniff(v) == "" {
			return inlineData(v)
		}
		return b.once(span{&v[0], len(v), false}, slot, func(id ref) node { return b.data(v, id) })
	}
	return nil
}

// A span identifies a string or data by its memory. A binary property list can
// share one among any number of slots, and comparing contents would take
// quadratic time.
type span struct {
	start  *byte
	size   int
	isText bool
}

// once returns the object for s, converting it if there is none yet.
func (b *builder) once(s span, id ref, convert func(ref) node) ref {
	if earlier, ok := b.stored[s]; ok {
		return earlier
	}
	if id == noSlot {
		id = b.add(nil)
		b.objects[id].implied = true
	}
	b.stored[s], b.objects[id].value = id, convert(id)
	return id
}

// dataAsString keeps the span of data, which nothing writes to.
func dataAsString(data plist.Data) plist.String {
	return plist.String(unsafe.String(unsafe.SliceData(data), len(data)))
}

func (b *builder) data(data []byte, id ref) node {
	ext := sniff(data)
	if ext == "" && len(data) < fileSize {
		return inlineData(data)
	}
	if ext == "" {
		ext = fallbackExt(data)
	}
	b.blobs = append(b.blobs, blob{id, data, ext})
	digest := sha256.Sum256(data)
	return tagged{
		{"$file", text(b.blobs[len(b.blobs)-1].path())},
		{"size", signed(int64(len(data)))},
		{"sha256", text(hex.EncodeToString(digest[:]))},
	}
}

func (b blob) dir() string  { return fmt.Sprintf("blobs/%d", b.id) }
func (b blob) path() string { return b.dir() + "." + b.ext }

// inlineData adds the text of data that is a C string, as a colour's components are.
func inlineData(data []byte) node {
	n := tagged{{"$data", text(base64.StdEncoding.EncodeToString(data))}}
	const shortest = 3 // below which any bytes are likely to be printable
	s := bytes.TrimSuffix(data, []byte{0})
	if len(s) >= shortest && !bytes.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' }) {
		n = append(n, field{"text", text(s)})
	}
	return n
}

func spell(s plist.String) node {
	if utf8.ValidString(string(s)) {
		return text(s)
	}
	return tagged{
		{"$string", text(strings.ToValidUTF8(string(s), "\ufffd"))},
		{"bytes", text(base64.StdEncoding.EncodeToString([]byte(s)))},
	}
}

func signed(n int64) node {
	if n < -maxExact || n > maxExact {
		return tagged{{"$int", text(strconv.FormatInt(n, 10))}}
	}
	return literal(strconv.FormatInt(n, 10))
}

func unsigned(n uint64) node {
	if n > maxExact {
		return tagged{{"$int", text(strconv.FormatUint(n, 10))}}
	}
	return signed(int64(n))
}

// float writes a point or an exponent always, which tells a real from an integer.
func float(f float64) node {
	switch size := math.Abs(f); {
	case math.IsNaN(f):
		return tagged{{"$real", text("NaN")}}
	case math.IsInf(f, 1):
		return tagged{{"$real", text("Infinity")}}
	case math.IsInf(f, -1):
		return tagged{{"$real", text("-Infinity")}}
	case size != 0 && size < 1e-6 || size > maxExact:
		return literal(strconv.FormatFloat(f, 'e', -1, 64))
	case f == math.Trunc(f):
		return literal(strconv.FormatFloat(f, 'f', 1, 64))
	}
	return literal(strconv.FormatFloat(f, 'f', -1, 64))
}

// date adds the stored number where RFC 3339 with nanoseconds cannot give it back.
func date(seconds float64) node {
	const year0, year10000 = -63145526400, 252423993600
	if math.IsNaN(seconds) || seconds < year0 || seconds >= year10000 {
		return tagged{{"$date", null}, {"seconds", float(seconds)}}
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
	n := tagged{{"$date", text(time.Unix(plist.Epoch+int64(seconds), nanos).UTC().Format(time.RFC3339Nano))}}
	if len(fraction) > places {
		n = append(n, field{"seconds", float(seconds)})
	}
	return n
}
