package xz

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// The control byte that starts an LZMA2 chunk. Each of the four packed kinds
// does what the one before it does, and its low five bits extend the plain size.
//
//	stored:  control, u16 size - 1, bytes
//	packed:  control, u16 plain size - 1, u16 packed size - 1, properties if new, bytes
//
// These sizes are big-endian.
const (
	chunkEnd           = 0x00
	chunkStoredNewDict = 0x01
	chunkStored        = 0x02
	chunkPacked        = 0x80
	chunkNewState      = 0xa0
	chunkNewProperties = 0xc0
	chunkNewDict       = 0xe0
)

var errNoReset = errors.New("an LZMA2 chunk lacks a reset that it needs")

// chunks decodes one block's chunks to the start of d.dst, and returns their
// plain size.
func (d *decoder) chunks(dictSize int) (int, error) {
	start, pos := -1, 0 // the dictionary is d.dst[start:pos]
	haveProperties := false
	for {
		b, err := d.take(1)
		if err != nil {
			return 0, err
		}
		control := b[0]
		switch {
		case control == chunkEnd:
			return pos, nil
		case control > chunkStored && control < chunkPacked:
			return 0, fmt.Errorf("invalid LZMA2 chunk type %#02x", control)
		case control == chunkStoredNewDict || control >= chunkNewDict:
			start, haveProperties = pos, false
		case start < 0, control >= chunkPacked && control < chunkNewProperties && !haveProperties:
			return 0, errNoReset
		}
		haveProperties = haveProperties || control >= chunkNewProperties

		plain, data, err := d.chunk(control)
		if err != nil {
			return 0, err
		}
		if plain > len(d.dst)-pos {
			return 0, lz.ErrTooLong
		}
		if control < chunkPacked {
			copy(d.dst[pos:], data)
		} else if err := d.lzma.decode(d.dst[start:pos+plain], pos-start, data, dictSize); err != nil {
			return 0, err
		}
		pos += plain
	}
}

// chunk reads the rest of a chunk, and resets d.lzma as the chunk asks.
func (d *decoder) chunk(control byte) (plain int, data []byte, err error) {
	b, err := d.take(2)
	if err != nil {
		return 0, nil, err
	}
	plain = int(binary.BigEndian.Uint16(b)) + 1
	size := plain
	if control >= chunkPacked {
		if b, err = d.take(2); err != nil {
			return 0, nil, err
		}
		plain += int(control&0x1f) << 16
		size = int(binary.BigEndian.Uint16(b)) + 1
	}
	if control >= chunkNewProperties {
		if b, err = d.take(1); err != nil {
			return 0, nil, err
		}
		if d.lzma.properties, err = parseProperties(b[0]); err != nil {
			return 0, nil, err
		}
	}
	if control >= chunkNewState {
		d.lzma.model = initialModel
	}
	data, err = d.take(size)
	return plain, data, err
}
