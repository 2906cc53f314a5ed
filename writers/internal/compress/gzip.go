package compress

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"

	"github.com/unapple/unapple/writers/internal/deflate"
)

// usualGzipLevel packs about as tightly as gzip's own default.
const usualGzipLevel = 6

type gzipCodec struct {
	level     int
	crc, size uint32
}

func (*gzipCodec) sizes() (block, history, memory int) {
	return deflate.Block, deflate.Window, 2 * (deflate.Block + deflate.Window)
}

// header has no time and no name, and an unknown system.
func (*gzipCodec) header() []byte { return []byte{0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255} }

func (g *gzipCodec) pack(dst *bytes.Buffer, plain []byte, history int, last bool) error {
	return deflate.Pack(dst, plain, history, last, g.level)
}

func (g *gzipCodec) record(plain []byte, _ int) []byte {
	g.crc = crc32.Update(g.crc, crc32.IEEETable, plain)
	g.size += uint32(len(plain))
	return nil
}

func (g *gzipCodec) trailer() []byte {
	trailer := binary.LittleEndian.AppendUint32(nil, g.crc)
	return binary.LittleEndian.AppendUint32(trailer, g.size)
}
