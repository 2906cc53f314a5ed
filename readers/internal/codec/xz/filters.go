package xz

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/unapple/unapple/readers/internal/codec/filter"
	"github.com/unapple/unapple/readers/internal/codec/lzma"
)

const (
	filterDelta = 0x03 // with one byte of properties: the distance less one
	filterLZMA2 = 0x21 // with one byte: the dictionary's size
)

// A branch filter has no properties, or its start in four bytes.
var branchFilters = map[int64]func(start uint32) filter.Filter{
	0x04: filter.X86,
	0x05: filter.PowerPC,
	0x06: filter.IA64,
	0x07: filter.ARM,
	0x08: filter.ARMThumb,
	0x09: filter.SPARC,
	0x0a: filter.ARM64,
	0x0b: filter.RISCV,
}

// parseFilters parses the end of a block header: some extra filters, LZMA2, and zeros.
func (b *block) parseFilters(fields []byte, extra int) error {
	for range extra {
		id, props, rest := cutFilter(fields)
		if rest == nil {
			return errBlockHeader
		}
		f, err := newFilter(id, props)
		if err != nil {
			return err
		}
		b.filters = append(b.filters, f)
		fields = rest
	}
	id, props, rest := cutFilter(fields)
	switch {
	case rest == nil:
		return errBlockHeader
	case id != filterLZMA2:
		return unsupportedFilter(id)
	case len(props) != 1 || props[0] > lzma.MaxDictionaryCode || !allZero(rest):
		return errBlockHeader
	}
	b.dictionaryCode = props[0]
	return nil
}

// cutFilter splits a filter from the start of b. If that is malformed, rest is nil.
func cutFilter(b []byte) (id int64, props, rest []byte) {
	id, b = cutNumber(b)
	size, b := cutNumber(b)
	if b == nil || size > int64(len(b)) {
		return 0, nil, nil
	}
	return id, b[:size], b[size:]
}

func newFilter(id int64, props []byte) (filter.Filter, error) {
	branch := branchFilters[id]
	switch {
	case id != filterDelta && branch == nil:
		return nil, unsupportedFilter(id)
	case id == filterDelta && len(props) == 1:
		return filter.Delta(int(props[0]) + 1), nil
	case branch != nil && len(props) == 0:
		return branch(0), nil
	case branch != nil && len(props) == 4:
		return branch(binary.LittleEndian.Uint32(props)), nil
	}
	return nil, errBlockHeader
}

func unsupportedFilter(id int64) error {
	return fmt.Errorf("filter %#02x: %w", id, errors.ErrUnsupported)
}
