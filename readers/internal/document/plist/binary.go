package plist

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/big"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
)

// A binary property list is big-endian:
//
//	"bplist00"
//	objects       each a marker, with the kind in its high nibble, and a body
//	offset table  where each object starts
//	trailer       6 unused bytes, the width of an offset and of a reference, then
//	              8 bytes each: number of objects, top object, start of the table
const (
	binaryMagic = "bplist00"
	trailerSize = 32
)

// The kinds of object, and what the low nibble n of the marker means. A count of
// 15 says that an integer object follows with the real one.
const (
	markerNull  = 0x00
	markerFalse = 0x08
	markerTrue  = 0x09

	kindInt        = 0x10 // 2^n bytes, signed from 8 bytes up
	kindReal       = 0x20 // 2^n bytes
	kindDate       = 0x30 // 2^n bytes
	kindData       = 0x40 // count bytes
	kindASCII      = 0x50 // count bytes
	kindUTF16      = 0x60 // count 16-bit units
	kindUID        = 0x80 // n+1 bytes
	kindArray      = 0xa0 // count references
	kindOrderedSet = 0xb0 // count references
	kindSet        = 0xc0 // count references
	kindDict       = 0xd0 // count references to keys, then as many to values
)

func isBinary(head []byte) bool { return bytes.HasPrefix(head, []byte(binaryMagic)) }

type trailer struct {
	offsetWidth, refWidth uint64
	objects, top, table   uint64
}

// parseTrailer checks the last bytes of a list of the given size. The table must
// end at the trailer, or a file cut just after an embedded list could pass.
func parseTrailer(tail []byte, size int64) (trailer, error) {
	if size <= int64(len(binaryMagic))+trailerSize {
		return trailer{}, fmt.Errorf("binary property list: %w", convert.ErrTruncated)
	}
	t := trailer{uint64(tail[6]), uint64(tail[7]), bigEndian(tail[8:16]), bigEndian(tail[16:24]), bigEndian(tail[24:])}
	end := uint64(size - trailerSize)
	if t.offsetWidth < 1 || t.offsetWidth > 8 || t.refWidth < 1 || t.refWidth > 8 || t.top >= t.objects ||
		t.table <= uint64(len(binaryMagic)) || t.table > end || t.objects > end || t.objects*t.offsetWidth != end-t.table {
		return t, errors.New("binary property list: the trailer does not fit the file, which may be cut short")
	}
	return t, limit.PlistSize.Check(int64(t.objects) * valueCost)
}

func bigEndian(p []byte) (n uint64) {
	for _, b := range p {
		n = n<<8 | uint64(b)
	}
	return n
}

// A binaryGuard checks each object that can be reached, and copies it to the outline.
type binaryGuard struct {
	*Outline
	trailer
	data    []byte
	visits  []visit
	content int // bytes in the strings and data seen
}

// A visit is what is known of an object, so that it is walked only once.
type visit struct {
	number uint32 // in the outline; 0 until it is there
	cost   uint32 // its own and that of all below it
	height uint16 // in containers
	begun  bool
}

func guardBinary(o *Outline, data []byte) error {
	t, err := parseTrailer(data[max(len(data)-trailerSize, 0):], int64(len(data)))
	if err != nil {
		return err
	}
	g := binaryGuard{Outline: o, trailer: t, data: data, visits: make([]visit, t.objects)}
	if err := g.visit(t.top, 0); err != nil {
		return fmt.Errorf("binary property list: %w", err)
	}
	return nil
}

// visit pushes an object that is inside depth containers.
func (g *binaryGuard) visit(n uint64, depth int64) error {
	if n >= g.objects {
		return fmt.Errorf("a reference to object %d, of %d", n, g.objects)
	}
	v := &g.visits[n]
	if v.number != 0 {
		if err := limit.PlistDepth.Check(depth + int64(v.height)); err != nil {
			return err
		}
		g.push(v.number)
		return g.spend(int64(v.cost))
	}
	if v.begun {
		return fmt.Errorf("object %d contains itself", n)
	}
	v.begun = true
	marker, body, err := g.object(n)
	if err != nil {
		return err
	}
	before := g.Cost
	if err := g.spend(valueCost); err != nil {
		return err
	}
	if marker >= kindArray {
		err = g.container(v, marker, body, depth+1)
	} else {
		err = g.scalar(marker, body)
	}
	v.number, v.cost = g.last(), uint32(g.Cost-before)
	return err
}

// object returns the marker of an object and the bytes after it and its count.
func (g *binaryGuard) object(n uint64) (marker byte, body []byte, err error) {
	offset := bigEndian(g.data[g.table+n*g.offsetWidth:][:g.offsetWidth])
	if offset < uint64(len(binaryMagic)) || offset >= g.table {
		return 0, nil, fmt.Errorf("object %d is at offset %d, outside the objects", n, offset)
	}
	marker, body = g.data[offset], g.data[offset+1:g.table]
	kind, low := marker&0xf0, uint64(marker&0x0f)
	count, unit := uint64(1), uint64(1)
	switch {
	case marker == markerNull || marker == markerFalse || marker == markerTrue:
		count = 0
	case kind == kindInt && low <= 4, marker == kindReal|2, marker == kindReal|3, marker == kindDate|3:
		unit = 1 << low
	case kind == kindUID && low < 8:
		unit = low + 1
	case kind == kindData, kind == kindASCII:
		count, body = cutCount(low, body)
	case kind == kindUTF16:
		count, body = cutCount(low, body)
		unit = 2
	case kind == kindArray, kind == kindOrderedSet, kind == kindSet:
		count, body = cutCount(low, body)
		unit = g.refWidth
	case kind == kindDict:
		count, body = cutCount(low, body)
		unit = 2 * g.refWidth
	default:
		return 0, nil, fmt.Errorf("object %d has the unknown marker %#02x", n, marker)
	}
	if count > uint64(len(body))/unit {
		return 0, nil, fmt.Errorf("object %d declares more than the file holds", n)
	}
	return marker, body[: count*unit : count*unit], nil
}

// cutCount returns a count and what follows it. A malformed count is returned as
// one that no file can hold.
func cutCount(low uint64, p []byte) (count uint64, rest []byte) {
	if low < 15 {
		return low, p
	}
	if len(p) == 0 || p[0] < kindInt || p[0] > kindInt|3 {
		return math.MaxUint64, nil
	}
	end := 1 + 1<<(p[0]&0x0f)
	if end > len(p) {
		return math.MaxUint64, nil
	}
	return bigEndian(p[1:end]), p[end:]
}

func (g *binaryGuard) container(v *visit, marker byte, refs []byte, depth int64) error {
	if err := limit.PlistDepth.Check(depth); err != nil {
		return err
	}
	count := uint64(len(refs)) / g.refWidth
	if err := g.check(int64(count) * valueCost); err != nil {
		return err
	}
	isDict := marker&0xf0 == kindDict
	base := g.begin(isDict)
	v.height = 1
	for i := range count {
		at := i
		if isDict { // a key and then its value
			at = i/2 + i%2*(count/2)
		}
		n := bigEndian(refs[at*g.refWidth:][:g.refWidth])
		if err := g.visit(n, depth); err != nil {
			return err
		}
		v.height = max(v.height, g.visits[n].height+1)
		if isDict && i%2 == 0 {
			// A key is hashed, sorted or written once for every dictionary that has it.
			_, key, _ := g.object(n)
			if err := g.spend(int64(len(key))); err != nil {
				return err
			}
		}
	}
	g.end(base)
	return nil
}

func (g *binaryGuard) scalar(marker byte, body []byte) error {
	kind := marker & 0xf0
	if kind == kindData || kind == kindASCII || kind == kindUTF16 {
		if g.content += len(body); g.content > len(g.data) {
			return errors.New("its objects overlap, and declare more than the file holds")
		}
	}
	switch {
	case marker == markerNull:
		g.pushStandIn(nil)
	case marker == kindInt|4:
		n := new(big.Int).SetBytes(body)
		if body[0] >= 0x80 {
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), 128))
		}
		g.pushStandIn(integer(n))
	case kind == kindDate:
		g.pushStandIn(Date(math.Float64frombits(bigEndian(body))))
	case kind == kindData:
		g.pushStandIn(Data(body))
	case kind == kindASCII:
		g.pushString(body)
	case kind == kindUTF16: // the library replaces lone surrogates
		g.pushString(fromUTF16(body, binary.BigEndian))
	default:
		g.pushScalar(marker, body)
	}
	return nil
}
