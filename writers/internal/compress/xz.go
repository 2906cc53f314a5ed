package compress

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/ulikunitz/xz/lzma"
)

// xzCodec frames LZMA2 as one xz stream of many blocks, as "xz -T" does. The
// library's own writer uses one core.
//
//	header     magic, flags, CRC
//	block      header with the filter, LZMA2, padding to 4 bytes, CRC of the plain bytes
//	index      0, count, each block's unpadded and plain size, padding, CRC
//	footer     CRC, size of the index, flags, "YZ"
type xzCodec struct {
	dictionary int // a power of two, and the size of a block
	index      []byte
	blocks     uint64
	stopped    *atomic.Bool
}

// xzFlags selects CRC-32 as the check.
var xzFlags = []byte{0, 1}

func newXZCodec(level int, stopped *atomic.Bool) *xzCodec {
	x := &xzCodec{stopped: stopped}
	switch {
	case level >= 7:
		x.dictionary = 8 << 20
	case level == 0 || level >= 3:
		x.dictionary = 4 << 20
	default:
		x.dictionary = 1 << 20
	}
	return x
}

func (x *xzCodec) sizes() (block, history, memory int) { return x.dictionary, 0, 8 * x.dictionary }

func withCRC(p []byte) []byte { return binary.LittleEndian.AppendUint32(p, crc32.ChecksumIEEE(p)) }

func (*xzCodec) header() []byte {
	return append([]byte("\xfd7zXZ\x00"), withCRC(bytes.Clone(xzFlags))...)
}

func (x *xzCodec) pack(dst *bytes.Buffer, plain []byte, _ int, _ bool) error {
	const lzma2 = 0x21
	dictionary := byte(2 * (bits.Len(uint(x.dictionary)) - 13))
	dst.Write(withCRC([]byte{2, 0, lzma2, 1, dictionary, 0, 0, 0}))
	w, err := lzma.Writer2Config{DictCap: x.dictionary}.NewWriter2(dst)
	if err != nil {
		return err
	}
	if _, err := writeUnlessStopped(w, plain, x.stopped); err != nil {
		return err
	}
	return w.Close()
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
