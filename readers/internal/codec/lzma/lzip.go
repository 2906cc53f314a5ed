package lzma

import (
	"bufio"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// LzipMagic starts each member of an lzip stream.
const LzipMagic = "LZIP\x01"

// lzipProperties is lc=3, lp=0 and pb=2.
const lzipProperties = 0x5d

// An LzipReader reads one member after another, as long as one follows. Each is
//
//	magic, a byte for the dictionary's size, LZMA with an end mark,
//	u32 CRC, u64 size, u64 size of the member; all little-endian
type LzipReader struct {
	packed *bufio.Reader
	member *Reader
	crc    uint32
	size   uint64
	err    error
}

// NewLzipReader reads the first member's header.
func NewLzipReader(r *bufio.Reader) (*LzipReader, error) {
	z := &LzipReader{packed: r}
	if err := z.startMember(); err != nil {
		return nil, err
	}
	return z, nil
}

func (z *LzipReader) startMember() error {
	var header [len(LzipMagic) + 1]byte
	if err := lz.ReadFull(z.packed, header[:]); err != nil {
		return err
	}
	if string(header[:len(LzipMagic)]) != LzipMagic {
		return errors.New("not an lzip stream")
	}
	// The size is a power of two, less some sixteenths.
	code := header[len(LzipMagic)]
	dictionary := uint32(1) << (code & 31)
	dictionary -= dictionary / 16 * uint32(code>>5)
	props := [5]byte{lzipProperties}
	binary.LittleEndian.PutUint32(props[1:], dictionary)
	member, err := NewReader(z.packed, props, -1)
	if err != nil {
		return err
	}
	*z = LzipReader{packed: z.packed, member: member}
	return nil
}

func (z *LzipReader) Read(p []byte) (int, error) {
	for z.err == nil {
		n, err := z.member.Read(p)
		z.crc = crc32.Update(z.crc, crc32.IEEETable, p[:n])
		z.size += uint64(n)
		if err != io.EOF {
			return n, err
		}
		z.err = z.nextMember()
	}
	return 0, z.err
}

// nextMember checks the member that has ended, and starts the next if there is one.
func (z *LzipReader) nextMember() error {
	if err := z.member.Close(); err != nil {
		return err
	}
	var trailer [20]byte
	if err := lz.ReadFull(z.packed, trailer[:]); err != nil {
		return err
	}
	if binary.LittleEndian.Uint32(trailer[:]) != z.crc || binary.LittleEndian.Uint64(trailer[4:]) != z.size {
		return convert.ErrChecksum
	}
	if err := lz.Another(z.packed, LzipMagic); err != nil {
		return err
	}
	return z.startMember()
}

// Close gives the reader's memory back.
func (z *LzipReader) Close() error { return z.member.Close() }
