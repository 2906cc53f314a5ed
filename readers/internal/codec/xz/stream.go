package xz

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/codec/internal/checksum"
	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

// Magic starts a stream.
const Magic = "\xfd7zXZ\x00"

const (
	footerMagic = "YZ"
	headerSize  = 12
	footerSize  = 12
	indexMark   = 0 // in place of a block header's size
)

var (
	errMagic  = errors.New("the data does not start like an xz stream")
	errIndex  = errors.New("the index does not match the blocks")
	errFooter = errors.New("the stream footer does not match the stream")
)

// streams reads and checks the headers, indexes and footers around the blocks. The caller
// reads each block's data from the field in, and then calls record.
type streams struct {
	buffered *bufio.Reader
	in       input
	started  bool
	check    checkType
	records  records
}

// records sums up what a stream's index must say of its blocks. A number has only
// one valid encoding, so the blocks determine every byte.
type records struct {
	count uint64
	size  int64
	crc   uint64
}

func (s *streams) reset(r *bufio.Reader) { *s = streams{buffered: r, in: input{r: r}} }

// nextBlock reads up to the data of the next block. After the last stream and its
// padding it returns io.EOF, and leaves whatever follows unread.
func (s *streams) nextBlock() (block, error) {
	for {
		if !s.started {
			if err := s.readHeader(); err != nil {
				return block{}, err
			}
		}
		first, err := s.in.take(1)
		if err != nil {
			return block{}, err
		}
		if first[0] != indexMark {
			return readBlockHeader(&s.in, first[0], s.check)
		}
		if err := s.readEnd(); err != nil {
			return block{}, err
		}
		if err := lz.Another(s.buffered, Magic); err != nil {
			return block{}, err
		}
	}
}

func (s *streams) readHeader() error {
	header, err := s.in.take(headerSize)
	if err != nil {
		return err
	}
	if string(header[:len(Magic)]) != Magic {
		return errMagic
	}
	flags := header[6:8]
	if err := checkCRC("stream header", flags, header[8:]); err != nil {
		return err
	}
	s.check = checkType(binary.BigEndian.Uint16(flags))
	if s.check.size() < 0 {
		return fmt.Errorf("stream flags %#04x: %w", flags, errors.ErrUnsupported)
	}
	s.started = true
	s.records = records{}
	return nil
}

// record notes a block whose sizes are known.
func (s *streams) record(b *block) {
	unpadded := int64(b.headerSize) + b.packed + int64(b.check.size())
	record := binary.AppendUvarint(s.in.space[:0], uint64(unpadded))
	record = binary.AppendUvarint(record, uint64(b.plain))
	s.records.count++
	s.records.size += int64(len(record))
	s.records.crc = checksum.CRC64(s.records.crc, record)
}

// readEnd reads the index after its mark, the footer and the padding.
func (s *streams) readEnd() error {
	start := s.in.offset - 1
	if err := s.readIndex(); err != nil {
		return err
	}
	indexSize := s.in.offset - start

	footer, err := s.in.take(footerSize)
	if err != nil {
		return err
	}
	if err := checkCRC("stream footer", footer[4:10], footer); err != nil {
		return err
	}
	if int64(binary.LittleEndian.Uint32(footer[4:])) != indexSize/4-1 ||
		checkType(binary.BigEndian.Uint16(footer[8:])) != s.check ||
		string(footer[10:]) != footerMagic {
		return errFooter
	}
	s.started = false
	return s.skipPadding()
}

func (s *streams) readIndex() error {
	var space [binary.MaxVarintLen64]byte
	wantCount := binary.AppendUvarint(space[:0], s.records.count)
	head := s.in.space[:1+len(wantCount)]
	head[0] = indexMark
	if err := lz.ReadFull(&s.in, head[1:]); err != nil {
		return err
	}
	if string(head[1:]) != string(wantCount) {
		return errIndex
	}
	indexCRC := crc32.ChecksumIEEE(head)

	var recordsCRC uint64
	for left := s.records.size; left > 0; {
		piece, err := s.in.take(int(min(left, maxHeaderSize)))
		if err != nil {
			return err
		}
		recordsCRC = checksum.CRC64(recordsCRC, piece)
		indexCRC = crc32.Update(indexCRC, crc32.IEEETable, piece)
		left -= int64(len(piece))
	}

	zeros := padding(int64(len(head)) + s.records.size)
	tail, err := s.in.take(zeros + crc32.Size)
	if err != nil {
		return err
	}
	if recordsCRC != s.records.crc || !allZero(tail[:zeros]) {
		return errIndex
	}
	if crc32.Update(indexCRC, crc32.IEEETable, tail[:zeros]) != binary.LittleEndian.Uint32(tail[zeros:]) {
		return mismatch("CRC-32", "index")
	}
	return nil
}

func (s *streams) skipPadding() error {
	const group = "\x00\x00\x00\x00"
	for skipped := int64(0); ; skipped += int64(len(group)) {
		next, _ := s.buffered.Peek(len(group)) // the search for another stream meets the same error
		if string(next) != group {
			return nil
		}
		if err := limit.PaddingSize.Check(skipped); err != nil {
			return err
		}
		if _, err := s.buffered.Discard(len(group)); err != nil {
			return err
		}
	}
}
