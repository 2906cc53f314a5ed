package udif

import (
	"errors"
	"io"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/format"
)

// The types of resource that matter.
const (
	tableType   = "blkx"
	licenceType = "LPic"
)

// resources are what is used of an image's.
type resources struct {
	tables  [][]byte
	licence bool
}

// readResources prefers the XML where an image has both forms.
func (t trailer) readResources(file *io.SectionReader) (resources, error) {
	where, parse := t.xml, parseXML
	if where.Size == 0 {
		where, parse = t.resourceFork, parseResourceFork
	}
	if where.Size == 0 {
		return resources{}, format.Unsupported("a dmg whose trailer points to none is not supported")
	}
	if err := limit.TableSize.Check(where.Size); err != nil {
		return resources{}, err
	}
	b, err := format.ReadRange(file, where)
	if err != nil {
		return resources{}, err
	}
	found, err := parse(b)
	if err == nil && len(found.tables) == 0 {
		err = errors.New("there is no block table")
	}
	return found, err
}

// parseXML reads {"resource-fork": {TYPE: [{"Data": ...}, ...]}}.
func parseXML(b []byte) (resources, error) {
	value, err := plist.Parse(b)
	if err != nil {
		return resources{}, err
	}
	top, _ := value.(plist.Dict)
	byType, _ := top.Get("resource-fork").(plist.Dict)
	list, _ := byType.Get(tableType).(plist.Array)
	found := resources{licence: byType.Get(licenceType) != nil}
	for _, item := range list {
		resource, _ := item.(plist.Dict)
		table, ok := resource.Get("Data").(plist.Data)
		if !ok {
			return resources{}, errors.New("a block table has no data")
		}
		found.tables = append(found.tables, table)
	}
	return found, nil
}

// parseResourceFork reads the classic form:
//
//	fork        u32 offset of the data, u32 offset of the map
//	map + 24    u16 offset from the map to the type list
//	type list   u16 count - 1; then for each its name, u16 count - 1, u16 offset from the list
//	reference   12 bytes, of which 5 to 7 are an offset into the data
//	data        for each resource a u32 length and the bytes
func parseResourceFork(b []byte) (resources, error) {
	const typeSize, referenceSize = 8, 12
	f := fork{bytes: b}
	data := f.number(0, 4)
	resourceMap := f.number(4, 4)
	list := resourceMap + f.number(resourceMap+24, 2)
	var found resources
	for i := range f.count(list) {
		at := list + 2 + i*typeSize
		name := string(f.slice(at, 4))
		if name == licenceType {
			found.licence = true
		}
		if name != tableType || found.tables != nil {
			continue
		}
		references := list + f.number(at+6, 2)
		for j := range f.count(at + 4) {
			start := data + f.number(references+j*referenceSize+5, 3)
			found.tables = append(found.tables, f.slice(start+4, f.number(start, 4)))
		}
	}
	return found, f.err
}

// A fork gives zeros for what lies outside it, and remembers that it did.
type fork struct {
	bytes []byte
	err   error
}

func (f *fork) slice(at, size int64) []byte {
	if at+size > int64(len(f.bytes)) {
		f.err = errors.New("the resource fork points outside itself")
		return nil
	}
	return f.bytes[at : at+size]
}

func (f *fork) number(at, size int64) (n int64) {
	for _, b := range f.slice(at, size) {
		n = n<<8 | int64(b)
	}
	return n
}

// count reads a number that is stored less one.
func (f *fork) count(at int64) int64 { return (f.number(at, 2) + 1) & 0xffff }
