package build

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf16"
)

// ISOOptions choose the form of an ISO 9660 volume.
type ISOOptions struct {
	Name      string
	RockRidge bool // with Apple's and xorriso's extensions for attributes
	Joliet    bool
	// Hdiutil makes both trees as that program does: they have modes and times, only Joliet
	// has the names, and a symlink's target is its content.
	Hdiutil bool
	// Zisofs compresses the files, and needs RockRidge.
	Zisofs bool
	// Fragmented gives each block of a file a record of its own, and stores them backwards.
	Fragmented bool
}

const (
	isoBlock = 2048
	isoZone  = -14 // in quarter hours
)

type isoBuilder struct {
	ISOOptions
	blockDevice
	children map[string][]File      // by directory
	content  map[string][]isoExtent // by path
	isJoliet bool                   // the tree that is being written
}

type isoExtent struct{ block, size int }

// ISO9660 returns a volume whose files lie in the order of the tree, with the directories
// after them. It has no path tables, and ".." does not lead to the parent.
func ISO9660(t Tree, o ISOOptions) []byte {
	const descriptors = 3
	b := &isoBuilder{ISOOptions: o, children: map[string][]File{}, content: map[string][]isoExtent{}}
	b.blockDevice = blockDevice{make([]byte, (16+descriptors)*isoBlock), isoBlock}
	for i, f := range t.Resolved() {
		dir, _ := splitPath(f.Path)
		b.children[dir] = append(b.children[dir], f)
		if t[i].Kind == HardLink {
			b.content[f.Path] = b.content[t[i].Link]
		} else if f.Kind != Dir {
			b.content[f.Path] = b.store(f)
		}
	}
	roots := []isoExtent{b.addDirectory(NewDir(""))}
	if o.Joliet || o.Hdiutil {
		b.isJoliet = true
		roots = append(roots, b.addDirectory(NewDir("")))
	}
	for i, root := range roots {
		b.isJoliet = i == 1
		copy(b.data[(16+i)*isoBlock:], b.descriptor(byte(1+i), root))
	}
	copy(b.data[(16+len(roots))*isoBlock:], "\xffCD001\x01")
	return b.data
}

func (b *isoBuilder) descriptor(kind byte, root isoExtent) []byte {
	d := make([]byte, isoBlock)
	putLittle(d, 0, kind, []byte("CD001\x01"))
	copy(d[40:72], b.text(fmt.Sprintf("%-32s", cmp.Or(b.Name, "Sample"))))
	copy(d[80:], bothOrders(len(b.data)/isoBlock))
	if b.isJoliet {
		copy(d[88:], "%/E")
	}
	putLittle(d, 128, uint16(isoBlock), bigEndian(uint16(isoBlock)))
	copy(d[156:], isoRecord([]byte{0}, root, 2, Epoch, nil))
	return d
}

func (b *isoBuilder) text(s string) []byte {
	if b.isJoliet {
		return bigEndian(utf16.Encode([]rune(s)))
	}
	return []byte(s)
}

func bothOrders(values ...int) (b []byte) {
	for _, v := range values {
		b = slices.Concat(b, littleEndian(uint32(v)), bigEndian(uint32(v)))
	}
	return b
}

func (b *isoBuilder) store(f File) []isoExtent {
	content := f.Data
	switch {
	case f.Kind == Symlink && b.Hdiutil:
		content = []byte(f.Link)
	case f.Kind == Regular && b.Zisofs:
		content = zisofs(content)
	}
	if !b.Fragmented || len(content) == 0 {
		return []isoExtent{{b.add(content), len(content)}}
	}
	blocks := slices.Collect(slices.Chunk(content, isoBlock))
	extents := make([]isoExtent, len(blocks))
	for i, block := range slices.Backward(blocks) {
		extents[i] = isoExtent{b.add(block), len(block)}
	}
	return extents
}

const zisofsLog = 15

func zisofs(content []byte) []byte {
	blocks := slices.Collect(slices.Chunk(content, 1<<zisofsLog))
	file := littleEndian([]byte("\x37\xe4\x53\x96\xc9\xdb\xd6\x07"), uint32(len(content)), byte(4), byte(zisofsLog), uint16(0), make([]uint32, len(blocks)+1))
	for i, block := range blocks {
		putLittle(file, 16+4*i, uint32(len(file)))
		if !allZero(block) {
			file = append(file, Zlib(block)...)
		}
	}
	putLittle(file, 16+4*len(blocks), uint32(len(file)))
	return file
}

// addDirectory stores the directories below dir, and then dir.
func (b *isoBuilder) addDirectory(dir File) isoExtent {
	var own []byte
	if b.hasExtensions() {
		own = slices.Concat(isoExtension("SP", []byte("\xbe\xef\x00")), isoDetails(dir))
	}
	listing := slices.Concat(isoRecord([]byte{0}, isoExtent{}, 2, dir.Time, own), isoRecord([]byte{1}, isoExtent{}, 2, dir.Time, nil))
	for i, f := range b.children[dir.Path] {
		for _, record := range b.records(f, b.identifier(f, i)) {
			if len(listing)%isoBlock+len(record) > isoBlock {
				listing = padTo(listing, isoBlock)
			}
			listing = append(listing, record...)
		}
	}
	listing = padTo(listing, isoBlock)
	where := isoExtent{len(b.data) / isoBlock, len(listing)}
	copy(listing[2:], bothOrders(where.block, where.size))
	b.add(listing)
	return where
}

func (b *isoBuilder) hasExtensions() bool { return b.Hdiutil || b.RockRidge && !b.isJoliet }

// identifier is only a number in a primary tree that has the true names elsewhere.
func (b *isoBuilder) identifier(f File, number int) []byte {
	_, name := splitPath(f.Path)
	if !b.isJoliet && (b.RockRidge || b.Joliet || b.Hdiutil) {
		name = fmt.Sprint("FILE", number)
	}
	switch {
	case f.Kind == Dir:
	case strings.Contains(name, "."):
		name += ";1"
	default:
		name += ".;1"
	}
	return b.text(name)
}

// records returns that of f's resource fork, and one for each of its extents.
func (b *isoBuilder) records(f File, identifier []byte) (records [][]byte) {
	const directory, associated, continued = 0x02, 0x04, 0x80
	var extensions []byte
	recorded := f.Time
	if b.hasExtensions() {
		extensions = b.chain(b.extensions(f), 254-34-len(identifier))
		recorded = Epoch
	}
	if f.Kind == Dir {
		return [][]byte{isoRecord(identifier, b.addDirectory(f), directory, recorded, extensions)}
	}
	for _, a := range f.Xattrs {
		if a.Name == forkName && b.hasExtensions() {
			records = append(records, isoRecord(identifier, isoExtent{b.add(a.Value), len(a.Value)}, associated, recorded, extensions))
		}
	}
	extents := b.content[f.Path]
	for _, extent := range extents[:len(extents)-1] {
		records = append(records, isoRecord(identifier, extent, continued, recorded, extensions))
	}
	return append(records, isoRecord(identifier, extents[len(extents)-1], 0, recorded, extensions))
}

func isoRecord(identifier []byte, where isoExtent, flags byte, recorded time.Time, extensions []byte) []byte {
	record := littleEndian(uint16(0), bothOrders(where.block, where.size), isoTime(recorded), flags, uint16(0), []byte{1, 0, 0, 1}, byte(len(identifier)), identifier)
	record = padTo(append(padTo(record, 2), extensions...), 2)
	if len(record) > 255 {
		panic("the name is too long for ISO 9660")
	}
	record[0] = byte(len(record))
	return record
}

func isoTime(t time.Time) []byte {
	t = t.In(time.FixedZone("", isoZone*15*60))
	return []byte{byte(t.Year() - 1900), byte(t.Month()), byte(t.Day()), byte(t.Hour()), byte(t.Minute()), byte(t.Second()), isoZone & 0xff}
}

func isoExtension(kind string, body ...[]byte) []byte {
	joined := slices.Concat(body...)
	return slices.Concat([]byte(kind), []byte{byte(4 + len(joined)), 1}, joined)
}

// isoDetails returns f's mode and owner, and two times, of which the second is f's.
func isoDetails(f File) []byte {
	return slices.Concat(isoExtension("PX", bothOrders(int(unixMode(f)), 1, f.UID, f.GID)), isoExtension("TF", []byte{3}, isoTime(Epoch), isoTime(f.Time)))
}

func (b *isoBuilder) extensions(f File) [][]byte {
	list := [][]byte{isoDetails(f)}
	var attributes [][]byte
	for _, a := range f.Xattrs {
		switch a.Name {
		case forkName:
		case "com.apple.FinderInfo":
			list = append(list, slices.Concat([]byte("AA\x0e\x02"), a.Value[:10]))
		default:
			attributes = append(attributes, []byte("\x03"+a.Name), a.Value)
		}
	}
	if b.Hdiutil {
		return list
	}
	_, name := splitPath(f.Path)
	list = append(list, isoPieces("NM", []byte(name))...)
	list = append(list, isoPieces("AL", isoComponents(attributes))...)
	switch {
	case f.Kind == Symlink:
		list = append(list, isoPieces("SL", isoTarget(f.Link))...)
	case f.Kind == Char, f.Kind == Block:
		list = append(list, isoExtension("PN", bothOrders(f.Major, f.Minor)))
	case f.Kind == Regular && b.Zisofs:
		list = append(list, isoExtension("ZF", []byte{'p', 'z', 4, zisofsLog}, bothOrders(len(f.Data))))
	}
	return list
}

// isoPieces spreads a body over extensions, each of which says whether another follows.
func isoPieces(kind string, body []byte) (list [][]byte) {
	for piece := range slices.Chunk(body, 100) {
		list = append(list, isoExtension(kind, []byte{1}, piece))
	}
	if len(list) > 0 {
		list[len(list)-1][4] = 0
	}
	return list
}

func isoComponents(components [][]byte) (stored []byte) {
	const longest = 90
	for _, c := range components {
		for ; len(c) > longest; c = c[longest:] {
			stored = slices.Concat(stored, []byte{1, longest}, c[:longest])
		}
		stored = slices.Concat(stored, []byte{0, byte(len(c))}, c)
	}
	return stored
}

func isoTarget(target string) (stored []byte) {
	rest, isAbsolute := strings.CutPrefix(target, "/")
	if isAbsolute {
		stored = []byte{8, 0}
	}
	if rest == "" {
		return stored
	}
	for name := range bytes.SplitSeq([]byte(rest), []byte("/")) {
		if flag := map[string]byte{".": 2, "..": 4}[string(name)]; flag != 0 {
			stored = append(stored, flag, 0)
		} else {
			stored = append(stored, isoComponents([][]byte{name})...)
		}
	}
	return stored
}

// chain returns the extensions that fit in so much room, and stores the rest elsewhere.
func (b *isoBuilder) chain(extensions [][]byte, room int) (area []byte) {
	const linkSize = 28
	for i, extension := range extensions {
		if len(area)+len(extension)+linkSize > room {
			rest := b.chain(extensions[i:], isoBlock)
			return append(area, isoExtension("CE", bothOrders(b.add(rest), 0, len(rest)))...)
		}
		area = append(area, extension...)
	}
	return area
}
