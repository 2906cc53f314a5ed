package sqlite

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"maps"
)

// A write-ahead log is a header and frames, each a header and a page:
//
//	log header    u32 magic, version, page size, sequence, two salts, two sums
//	frame header  u32 page number, database size if it ends a commit or else 0, two salts, two sums
//
// The sums run on from the log's header through the first two words and the page of
// each frame. A log is reused from its start, so the frames end at the first whose salts
// or sums do not fit.
const (
	logMagic        = 0x377f0682 // plus 1 if the sums take words as big-endian
	logHeaderSize   = 32
	frameHeaderSize = 24
)

// ErrNotLog means that a log's header is damaged or is not this database's. SQLite
// passes over such a log.
var ErrNotLog = errors.New("it is not a log of this database")

// ApplyLog makes the database what the commits in log left it. It must come before any
// other call. An empty log, which SQLite leaves after a checkpoint, changes nothing.
func (db *DB) ApplyLog(log *io.SectionReader) error {
	if log.Size() == 0 {
		return nil
	}
	if log.Size() < logHeaderSize {
		return ErrNotLog
	}
	r := bufio.NewReaderSize(io.NewSectionReader(log, 0, log.Size()), 256<<10)
	header := make([]byte, logHeaderSize)
	if _, err := io.ReadFull(r, header); err != nil {
		return err
	}
	sum := checksum{order: binary.LittleEndian}
	if header[3]&1 != 0 {
		sum.order = binary.BigEndian
	}
	sum.add(header[:24])
	if be.Uint32(header)&^1 != logMagic || be.Uint32(header[8:]) != uint32(db.pageSize) || !sum.is(header[24:]) {
		return ErrNotLog
	}

	committed, pending := map[uint32]int64{}, map[uint32]int64{}
	frame := make([]byte, frameHeaderSize+db.pageSize)
	for offset := int64(logHeaderSize); offset+int64(len(frame)) <= log.Size(); offset += int64(len(frame)) {
		if _, err := io.ReadFull(r, frame); err != nil {
			return err
		}
		sum.add(frame[:8])
		sum.add(frame[frameHeaderSize:])
		page := be.Uint32(frame)
		if page == 0 || string(frame[8:16]) != string(header[16:24]) || !sum.is(frame[16:]) {
			break
		}
		pending[page] = offset + frameHeaderSize
		if endsCommit := be.Uint32(frame[4:]) != 0; endsCommit {
			maps.Copy(committed, pending)
			pending = map[uint32]int64{}
		}
	}
	db.log, db.logged = log, committed
	return nil
}

type checksum struct {
	order binary.ByteOrder
	a, b  uint32
}

func (c *checksum) add(p []byte) {
	for ; len(p) >= 8; p = p[8:] {
		c.a += c.order.Uint32(p) + c.b
		c.b += c.order.Uint32(p[4:]) + c.a
	}
}

func (c *checksum) is(stored []byte) bool {
	return c.a == be.Uint32(stored) && c.b == be.Uint32(stored[4:])
}
