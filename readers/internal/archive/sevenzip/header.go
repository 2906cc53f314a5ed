package sevenzip

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"time"
	"unicode/utf16"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
)

// The header is a tree of records. Each starts with a tag, and tagEnd closes one that
// holds others. Brackets mark what may be absent:
//
//	tagHeader  [tagArchive ...]  [tagContent ...]  [tagFiles ...]  tagEnd
//
// Usually the header is itself compressed, or encrypted, into a block. What stands in
// its place is then tagPackedHeader, with the same records as tagContent.
const (
	tagEnd          = 0
	tagHeader       = 1
	tagArchive      = 2
	tagOutside      = 3
	tagContent      = 4
	tagFiles        = 5
	tagPacked       = 6
	tagBlocks       = 7
	tagSlices       = 8
	tagSizes        = 9
	tagChecksums    = 10
	tagCoders       = 11
	tagOutputSizes  = 12
	tagSliceCounts  = 13
	tagNoContent    = 14
	tagEmptyFiles   = 15
	tagAntiItems    = 16
	tagNames        = 17
	tagModTimes     = 20
	tagAttributes   = 21
	tagPackedHeader = 23
)

const startSize = 32

// A file is what the header says of one entry.
type file struct {
	name       string
	modTime    time.Time
	attributes uint32
	content    *slice // nil for a folder or an empty file
	emptyFile  bool
	anti       bool // it says that an earlier archive's file was deleted
}

// findHeader returns where the header lies, and its CRC.
func findHeader(archive *io.SectionReader) (*io.SectionReader, uint32, error) {
	le := binary.LittleEndian
	var start [startSize]byte
	if _, err := archive.ReadAt(start[:], 0); err != nil {
		return nil, 0, byteio.Cut(err)
	}
	if crc32.ChecksumIEEE(start[12:]) != le.Uint32(start[8:]) {
		return nil, 0, fmt.Errorf("the 7z archive's first header: %w", convert.ErrChecksum)
	}
	offset := le.Uint64(start[12:])
	size := le.Uint64(start[20:])
	if room := uint64(archive.Size() - startSize); offset > room || size > room-offset {
		return nil, 0, convert.ErrTruncated
	}
	return io.NewSectionReader(archive, startSize+int64(offset), int64(size)), le.Uint32(start[28:]), nil
}

// readHeader fills r.files. It asks for the password if even the names are encrypted.
func (r *reader) readHeader(stored *io.SectionReader, crc uint32) error {
	if stored.Size() == 0 {
		return nil // as in an empty archive
	}
	p, err := r.newParser(stored, slice{size: stored.Size(), sum: checksum{crc, true}})
	if err != nil {
		return err
	}
	if !p.next(tagPackedHeader) {
		r.files = p.header()
		return p.err
	}
	slices := p.content()
	p.require(len(slices) == 1)
	if p.err != nil {
		return p.err
	}
	if slices[0].block.isEncrypted() {
		return r.unlock(func() error { return r.readPackedHeader(slices[0]) })
	}
	return r.readPackedHeader(slices[0])
}

func (r *reader) readPackedHeader(s slice) error {
	var p *parser
	err := r.withBlock(s.block, func(plain io.Reader) (err error) {
		p, err = r.newParser(plain, s)
		return err
	})
	if err != nil {
		return err
	}
	r.files = p.header()
	return p.err
}

// newParser reads a header of the size and CRC that s gives.
func (r *reader) newParser(src io.Reader, s slice) (*parser, error) {
	if err := limit.TableSize.Check(s.size); err != nil {
		return nil, err
	}
	var header bytes.Buffer
	_, err := header.ReadFrom(s.checked(src))
	return &parser{job: r.env.Job, rest: header.Bytes()}, err
}

func (p *parser) header() (files []file) {
	p.require(p.next(tagHeader))
	if p.next(tagArchive) {
		p.skipTo(tagEnd)
	}
	if p.next(tagOutside) {
		p.fail(errOutside)
	}
	var slices []slice
	if p.next(tagContent) {
		slices = p.content()
	}
	if p.next(tagFiles) {
		files = p.files(slices)
	} else {
		p.require(len(slices) == 0)
	}
	p.require(p.next(tagEnd))
	return files
}

// files takes the number of entries, and then lists that each give one fact about all
// of them: a tag, a size in bytes, and the values. The entries that have content take
// the slices in order.
func (p *parser) files(slices []slice) []file {
	count := p.number()
	p.fail(p.job.Check(limit.Entries, count))
	p.require((count-int64(len(slices)))/8 <= int64(len(p.rest)))
	if p.err != nil {
		return nil
	}
	files := make([]file, count)
	noContent := make([]bool, count)
	var bare []*file // those without content, which two of the lists are about
	seen := map[int64]bool{}
	for tag := p.number(); tag != tagEnd; tag = p.number() {
		list := &parser{rest: p.take(p.number())}
		if tag > tagAttributes || seen[tag] {
			continue // such as padding
		}
		seen[tag] = true
		switch tag {
		case tagNoContent:
			noContent = list.flags(len(files))
			bare = selected(files, noContent)
		case tagEmptyFiles:
			for i, set := range list.flags(len(bare)) {
				bare[i].emptyFile = set
			}
		case tagAntiItems:
			for i, set := range list.flags(len(bare)) {
				bare[i].anti = set
			}
		case tagNames:
			list.names(files)
		case tagModTimes:
			for _, f := range list.withValues(files) {
				f.modTime = fromWindowsTime(list.fixed(8))
			}
		case tagAttributes:
			for _, f := range list.withValues(files) {
				f.attributes = uint32(list.fixed(4))
			}
		}
		p.fail(list.err)
	}
	p.require(len(files) == len(bare)+len(slices))
	if p.err != nil {
		return nil
	}
	for i := range files {
		if !noContent[i] {
			files[i].content = &slices[0]
			slices = slices[1:]
		}
	}
	return files
}

func selected(files []file, flags []bool) (some []*file) {
	for i, set := range flags {
		if set {
			some = append(some, &files[i])
		}
	}
	return some
}

// withValues takes the start of a list, and returns the files that have a value in it.
func (p *parser) withValues(files []file) []*file {
	some := selected(files, p.present(len(files)))
	p.inline()
	return some
}

// names takes each file's in UTF-16, with a zero after it.
func (p *parser) names(files []file) {
	p.inline()
	var units []uint16
	for i := range files {
		units = units[:0]
		for unit := p.fixed(2); unit != 0; unit = p.fixed(2) {
			units = append(units, uint16(unit))
			p.fail(limit.FieldSize.Check(int64(len(units))))
		}
		files[i].name = string(utf16.Decode(units))
	}
}

// fromWindowsTime converts a count of 100 ns since 1601, in which zero means none.
func fromWindowsTime(ticks uint64) time.Time {
	const perSecond, secondsTo1970 = 10_000_000, 11_644_473_600
	if ticks == 0 {
		return time.Time{}
	}
	return time.Unix(int64(ticks/perSecond)-secondsTo1970, int64(ticks%perSecond)*100).UTC()
}
