// Package resfork reads a classic resource fork. Integers are big-endian.
//
//	fork        u32 offset of the data, u32 offset of the map
//	map + 24    u16 offset from the map to the type list
//	type list   u16 count - 1; then for each its name, u16 count - 1, u16 offset from the list
//	reference   12 bytes, of which 5 to 7 are an offset into the data
//	data        for each resource a u32 length and the bytes
package resfork

import "errors"

// Find returns the resources of a type, such as "blkx", in the order of the map. They
// are parts of b.
func Find(b []byte, resourceType string) ([][]byte, error) {
	const typeSize, referenceSize = 8, 12
	f := fork{bytes: b}
	data := f.number(0, 4)
	resourceMap := f.number(4, 4)
	list := resourceMap + f.number(resourceMap+24, 2)
	var found [][]byte
	for i := range f.count(list) {
		at := list + 2 + i*typeSize
		if string(f.slice(at, 4)) != resourceType {
			continue
		}
		references := list + f.number(at+6, 2)
		for j := range f.count(at + 4) {
			start := data + f.number(references+j*referenceSize+5, 3)
			found = append(found, f.slice(start+4, f.number(start, 4)))
		}
		break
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
