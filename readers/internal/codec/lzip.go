package codec

import (
	"bufio"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"github.com/unapple/unapple/convert"
)

// LzipMagic starts each member of an lzip stream.
const LzipMagic = "LZIP\x01"

// newLzip is ours because the reader that mholt/archives uses holds its whole
// input in memory, stops after one member, and never checks the CRC. A member is
//
//	magic, a byte for the dictionary's size, LZMA with an end mark,
//	u32 CRC, u64 size, u64 size of the member; all little-endian
func newLzip(r *bufio.Reader, _ int64) (io.Reader, error) {
	z := &lzipReader{packed: r}
	return z, z.startMember()
}

type lzipReader struct {
	packed *bufio.Reader
	plain  io.Reader
	crc    uint32
	size   uint64
}

func (z *lzipReader) startMember() (err error) {
	var start [len(LzipMagic) + 1]byte
	if err := readFull(z.packed, start[:]); err != nil {
		return err
	}
	if string(start[:len(LzipMagic)]) != LzipMagic {
		return errors.New("other data follows its end")
	}
	coded := start[len(LzipMagic)]
	dictionary := uint32(1) << (coded & 31)
	header := [13]byte{0x5d, 5: 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff} // fixed properties, unknown size
	binary.LittleEndian.PutUint32(header[1:], dictionary-dictionary/16*uint32(coded>>5))
	z.crc, z.size = 0, 0
	z.plain, err = lzmaWithHeader(header, z.packed, -1)
	return err
}

func (z *lzipReader) Read(p []byte) (int, error) {
	n, err := z.plain.Read(p)
	z.crc, z.size = crc32.Update(z.crc, crc32.IEEETable, p[:n]), z.size+uint64(n)
	if err != io.EOF {
		return n, err
	}
	var trailer [20]byte
	if err := readFull(z.packed, trailer[:]); err != nil {
		return n, err
	}
	if binary.LittleEndian.Uint32(trailer[:]) != z.crc || binary.LittleEndian.Uint64(trailer[4:]) != z.size {
		return n, convert.ErrChecksum
	}
	if next, _ := z.packed.Peek(1); len(next) == 0 || next[0] == 0 {
		return n, io.EOF // a read error comes back when the padding is read
	}
	return n, z.startMember()
}
