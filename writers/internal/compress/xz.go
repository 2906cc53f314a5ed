package compress

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math/bits"
	"slices"

	"github.com/unapple/unapple/writers/internal/lzma2"
)

// usualXZLevel packs about as tightly as "xz -3".
const usualXZLevel = 5

// xzCodec frames LZMA2 as one xz stream of many blocks, as "xz -T" does. A block's
// header has its sizes, so that a reader can decode blocks side by side.
//
//	header     magic, flags, CRC
//	block      header with the sizes and the filter, LZMA2, padding to 4 bytes, CRC of the plain bytes
//	index      0, count, each block's unpadded and plain size, padding, CRC
//	footer     CRC, size of the index, flags, "YZ"
type xzCodec struct {
	level   lzma2.Level
	index   []byte
	blocks  uint64
	stopped func() error
}

// xzFlags selects CRC-32 as the check.
var xzFlags = []byte{0, 1}

func newXZCodec(level int, stopped func() error) *xzCodec {
	if level == 0 {
		level = usualXZLevel
	}
	return &xzCodec{level: lzma2.LevelOf(max(level, 1)), stopped: stopped}
}

func (x *xzCodec) sizes() (block, history, memory int) {
	return x.level.Block, 0, 2*x.level.Block + x.level.Memory()
}

func withCRC(p []byte) []byte { return binary.LittleEndian.AppendUint32(p, crc32.ChecksumIEEE(p)) }

func (*xzCodec) header() []byte {
	return append([]byte("\xfd7zXZ\x00"), withCRC(bytes.Clone(xzFlags))...)
}

// xzBlockHeaderSize has room for two sizes below 256 MiB.
const xzBlockHeaderSize = 20

func (x *xzCodec) pack(dst *bytes.Buffer, plain []byte, _ int, _ bool) error {
	block := append(dst.AvailableBuffer(), make([]byte, xzBlockHeaderSize)...)
	block, err := x.level.Append(block, plain, x.stopped)
	if err != nil {
		return err
	}
	copy(block, x.blockHeader(len(block)-xzBlockHeaderSize, len(plain)))
	_, err = dst.Write(block)
	return err
}

func (x *xzCodec) blockHeader(packed, plain int) []byte {
	const bothSizes, lzma2Filter = 0xc0, 0x21
	window := byte(2 * (bits.Len(uint(x.level.Block)) - 13))
	header := []byte{xzBlockHeaderSize/4 - 1, bothSizes}
	header = binary.AppendUvarint(header, uint64(packed))
	header = binary.AppendUvarint(header, uint64(plain))
	header = append(header, lzma2Filter, 1, window)
	header = append(header, make([]byte, xzBlockHeaderSize-crc32.Size-len(header))...)
	return withCRC(header)
}

func (x *xzCodec) record(plain []byte, packed int) []byte {
	x.blocks++
	x.index = binary.AppendUvarint(x.index, uint64(packed+crc32.Size))
	x.index = binary.AppendUvarint(x.index, uint64(len(plain)))
	return binary.LittleEndian.AppendUint32(make([]byte, -packed&3), crc32.ChecksumIEEE(plain))
}

func (x *xzCodec) trailer() []byte {
	index := append(binary.AppendUvarint([]byte{0}, x.blocks), x.index...)
	index = withCRC(append(index, make([]byte, -len(index)&3)...))
	footer := append(binary.LittleEndian.AppendUint32(nil, uint32(len(index)/4-1)), xzFlags...)
	footerCRC := binary.LittleEndian.AppendUint32(nil, crc32.ChecksumIEEE(footer))
	return slices.Concat(index, footerCRC, footer, []byte("YZ"))
}
