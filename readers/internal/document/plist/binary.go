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
	t := trailer{
		offsetWidth: uint64(tail[6]),
		refWidth:    uint64(tail[7]),
		objects:     bigEndian(tail[8:16]),
		top:         bigEndian(tail[16:24]),
		table:       bigEndian(tail[24:]),
	}
	if !t.fits(uint64(size - trailerSize)) {
		return t, errors.New("binary property list: the trailer does not fit the file, which may be cut short")
	}
	return t, limit.PlistSize.Check(int64(t.objects) * ValueCost)
}

// fits reports whether t is sound, for a trailer that starts at end.
func (t trailer) fits(end uint64) bool {
	if t.offsetWidth < 1 || t.offsetWidth > 8 || t.refWidth < 1 || t.refWidth > 8 {
		return false
	}
	if t.top >= t.objects || t.objects > end {
		return false
	}
	if t.table <= uint64(len(binaryMagic)) || t.table > end {
		return false
	}
	return t.objects*t.offsetWidth == end-t.table
}

func bigEndian(p []byte) (n uint64) {
	for _, b := range p {
		n = n<<8 | uint64(b)
	}
	return n
}

// A binaryParser parses each object that can be reached.
type binaryParser struct {
	Meter
	trailer
	data    []byte
	words   Vocabulary
	states  []state // by object
	kept    []parsed
	content int // bytes in the strings and data seen
}

// A state is what is known of an object, which a list may refer to many times. Its parsed
// value is remembered for the later references. But most objects are short strings and
// numbers that are used once, so those are remembered only from their second use.
type state uint32

const (
	unseen    state = iota
	begun           // it is being parsed, so a reference to it is a cycle
	seenOnce        // it was parsed and not remembered
	firstKept       // firstKept+i means that its value is binaryParser.kept[i]
)

// shortScalar is the size up to which a string or number is not remembered at its first use.
const shortScalar = 32

func parseBinary(data []byte, words Vocabulary) (List, error) {
	t, err := parseTrailer(data[max(len(data)-trailerSize, 0):], int64(len(data)))
	if err != nil {
		return List{}, err
	}
	p := binaryParser{
		Meter:   Meter{Max: MaxCost(len(data))},
		trailer: t,
		data:    data,
		words:   words,
		states:  make([]state, t.objects),
		kept:    make([]parsed, 0, t.objects/6),
	}
	top, err := p.visit(t.top, 0)
	if err != nil {
		return List{}, fmt.Errorf("binary property list: %w", err)
	}
	return List{Value: top.value, Cost: p.cost}, nil
}

// visit returns object n, which is inside depth containers.
func (p *binaryParser) visit(n uint64, depth int64) (parsed, error) {
	if n >= p.objects {
		return parsed{}, fmt.Errorf("a reference to object %d, of %d", n, p.objects)
	}
	was := p.states[n]
	if was >= firstKept {
		o := p.kept[was-firstKept]
		return o, p.reuse(o, depth)
	}
	if was == begun {
		return parsed{}, fmt.Errorf("object %d contains itself", n)
	}
	p.states[n] = begun
	marker, body, err := p.object(n)
	if err != nil {
		return parsed{}, err
	}
	if was == unseen {
		if err := p.countContent(marker, body); err != nil {
			return parsed{}, err
		}
	}
	o, err := p.parse(marker, body, depth)
	if was == unseen && marker < kindArray && len(body) <= shortScalar {
		p.states[n] = seenOnce
	} else {
		p.states[n] = firstKept + state(len(p.kept))
		p.kept = append(p.kept, o)
	}
	return o, err
}

func (p *binaryParser) countContent(marker byte, body []byte) error {
	if kind := marker & 0xf0; kind == kindData || kind == kindASCII || kind == kindUTF16 {
		p.content += len(body)
	}
	if p.content > len(p.data) {
		return errors.New("its objects overlap, and declare more than the file holds")
	}
	return nil
}

func (p *binaryParser) parse(marker byte, body []byte, depth int64) (o parsed, err error) {
	before := p.cost
	if err := p.Spend(ValueCost); err != nil {
		return o, err
	}
	if marker >= kindArray {
		err = p.container(&o, marker, body, depth+1)
	} else {
		o.value = p.words.scalar(marker, body)
	}
	o.cost = uint32(p.cost - before)
	return o, err
}

// object returns the marker of an object and the bytes after it and its count.
func (p *binaryParser) object(n uint64) (marker byte, body []byte, err error) {
	offset := bigEndian(p.data[p.table+n*p.offsetWidth:][:p.offsetWidth])
	if offset < uint64(len(binaryMagic)) || offset >= p.table {
		return 0, nil, fmt.Errorf("object %d is at offset %d, outside the objects", n, offset)
	}
	marker = p.data[offset]
	body = p.data[offset+1 : p.table]
	kind := marker & 0xf0
	low := uint64(marker & 0x0f)
	var count, unit uint64 = 1, 1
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
		unit = p.refWidth
	case kind == kindDict:
		count, body = cutCount(low, body)
		unit = 2 * p.refWidth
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

// container parses an array or a dictionary into o. depth counts it and those around it.
func (p *binaryParser) container(o *parsed, marker byte, refs []byte, depth int64) error {
	if err := limit.PlistDepth.Check(depth); err != nil {
		return err
	}
	count := len(refs) / int(p.refWidth)
	if err := p.Check(int64(count) * ValueCost); err != nil {
		return err
	}
	o.height = 1
	if marker&0xf0 == kindDict {
		return p.dict(o, refs, count/2, depth)
	}
	return p.array(o, refs, count, depth)
}

func (p *binaryParser) array(o *parsed, refs []byte, count int, depth int64) error {
	array := make(Array, count)
	for i := range array {
		item, err := p.visit(p.ref(refs, i), depth)
		if err != nil {
			return err
		}
		array[i] = item.value
		o.height = max(o.height, item.height+1)
	}
	o.value = array
	return nil
}

func (p *binaryParser) dict(o *parsed, refs []byte, count int, depth int64) error {
	dict := make(Dict, count)
	for i := range dict {
		key, err := p.key(p.ref(refs, i), depth)
		if err != nil {
			return err
		}
		member, err := p.visit(p.ref(refs, count+i), depth)
		if err != nil {
			return err
		}
		dict[i] = Pair{key.value, member.value}
		o.height = max(o.height, key.height+1, member.height+1)
	}
	o.value = dict.orUID()
	return nil
}

// key returns object n as a dictionary's key. A key is hashed, sorted or written once for
// every dictionary that has it, so its length counts towards the cost each time.
func (p *binaryParser) key(n uint64, depth int64) (parsed, error) {
	key, err := p.visit(n, depth)
	if err != nil {
		return key, err
	}
	text, _ := key.value.(String)
	return key, p.Spend(int64(len(text)))
}

func (p *binaryParser) ref(refs []byte, i int) uint64 {
	width := int(p.refWidth)
	return bigEndian(refs[i*width:][:width])
}

func scalar(marker byte, body []byte) Value {
	kind := marker & 0xf0
	switch {
	case marker == markerFalse, marker == markerTrue:
		return Bool(marker == markerTrue)
	case marker == kindInt|4:
		return integer128(body)
	case kind == kindInt:
		return Int(bigEndian(body))
	case marker == kindReal|2:
		return Real(math.Float32frombits(uint32(bigEndian(body))))
	case kind == kindReal:
		return Real(math.Float64frombits(bigEndian(body)))
	case kind == kindDate:
		return Date(math.Float64frombits(bigEndian(body)))
	case kind == kindData:
		return Data(body)
	case kind == kindASCII:
		return String(body)
	case kind == kindUTF16:
		return String(fromUTF16(body, binary.BigEndian))
	case kind == kindUID:
		return UID(bigEndian(body))
	}
	return nil // the null
}

func integer128(body []byte) Value {
	n := new(big.Int).SetBytes(body)
	if body[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), 128))
	}
	return integer(n)
}
