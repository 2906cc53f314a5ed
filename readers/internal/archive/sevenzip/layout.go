package sevenzip

import (
	"math"
	"slices"

	"github.com/unapple/unapple/convert/limit"
)

// maxStreams bounds the coders of a block, and their inputs. 7-Zip's most is eight
// coders, for BCJ2 with encryption.
const maxStreams = 32

// A block is what is compressed as one: the content of one file, or of many in a row.
// 7-Zip's specification calls it a folder.
type block struct {
	coders []coder
	last   int // the coder whose output is the block's content
	sum    checksum
}

// A coder is one step of decoding, such as a decompressor, a filter or a cipher.
type coder struct {
	method     string
	properties []byte
	inputs     []input
	size       int64 // of its output
}

// An input is the output of another coder of the block, or else a range of the archive.
type input struct {
	fromCoder    bool
	coder        int
	offset, size int64
}

// A slice is the range of a block's content that belongs to one file.
type slice struct {
	block        *block
	offset, size int64
	sum          checksum
}

type checksum struct {
	crc     uint32
	present bool
}

func (b *block) size() int64 { return b.coders[b.last].size }

func (b *block) isEncrypted() bool {
	return slices.ContainsFunc(b.coders, func(c coder) bool { return c.method == methodAES })
}

// content takes the records that say where the files' bytes are:
//
//	[tagPacked ...]  [tagBlocks ...]  [tagSlices ...]  tagEnd
func (p *parser) content() []slice {
	var ranges []input
	if p.next(tagPacked) {
		ranges = p.packedRanges()
	}
	var blocks []block
	if p.next(tagBlocks) {
		blocks = p.blocks(ranges)
	} else if p.next(tagSlices) {
		p.fail(errMalformed)
	}
	if p.err != nil {
		return nil
	}
	var all []slice
	if p.next(tagSlices) {
		all = p.slices(blocks)
	} else {
		for i := range blocks {
			all = append(all, slice{block: &blocks[i], size: blocks[i].size(), sum: blocks[i].sum})
		}
	}
	p.require(p.next(tagEnd))
	return all
}

// packedRanges takes the offset of the first, their number and their sizes. Each starts
// where the last ends.
func (p *parser) packedRanges() (ranges []input) {
	offset := p.add(startSize, p.number())
	count := p.count()
	p.skipTo(tagSizes)
	for len(ranges) < count && p.err == nil {
		size := p.number()
		ranges = append(ranges, input{offset: offset, size: size})
		offset = p.add(offset, size)
	}
	if p.next(tagChecksums) {
		p.checksums(count) // those of the content say the same
	}
	p.skipTo(tagEnd)
	return ranges
}

func (p *parser) add(a, b int64) int64 {
	p.require(a <= math.MaxInt64-b)
	return a + b
}

// blocks takes the coders of each block, then the size of each coder's output, and then
// perhaps each block's CRC. The blocks read the ranges in order.
func (p *parser) blocks(ranges []input) (blocks []block) {
	p.skipTo(tagCoders)
	count := p.count()
	p.inline()
	for streams := 0; len(blocks) < count && p.err == nil; {
		var b block
		inputs := p.coders(&b)
		ranges = p.connect(&b, inputs, ranges)
		blocks = append(blocks, b)
		streams += len(inputs)
		p.fail(limit.Entries.Check(int64(streams)))
	}
	p.skipTo(tagOutputSizes)
	for _, b := range blocks {
		for i := range b.coders {
			b.coders[i].size = p.number()
		}
	}
	if p.next(tagChecksums) {
		for i, sum := range p.checksums(len(blocks)) {
			blocks[i].sum = sum
		}
	}
	p.skipTo(tagEnd)
	return blocks
}

// coders fills b.coders, and returns all their inputs in order. After the number of
// coders, each has:
//
//	a byte of flags, whose low half is the size of the method's id; the id
//	if flagged, the numbers of inputs and of outputs, which are otherwise one
//	if flagged, the size of the method's properties, and those
func (p *parser) coders(b *block) (inputs []*input) {
	const hasCounts, hasProperties = 0x10, 0x20
	b.coders = make([]coder, p.below(maxStreams+1))
	for i := range b.coders {
		c := &b.coders[i]
		flags := p.byte()
		p.require(flags&0xc0 == 0)
		c.method = string(p.take(int64(flags & 0x0f)))
		count := 1
		if flags&hasCounts != 0 {
			count = p.below(maxStreams + 1)
			p.require(count > 0 && p.number() == 1)
		}
		if flags&hasProperties != 0 {
			c.properties = p.take(p.number())
		}
		c.inputs = make([]input, count)
		for j := range c.inputs {
			inputs = append(inputs, &c.inputs[j])
		}
	}
	p.require(len(inputs) > 0 && len(inputs) <= maxStreams)
	return inputs
}

// connect takes where each input of a block comes from, and returns the ranges that
// are left. For all coders but one there is a pair: an input, and the coder that feeds
// it. The other inputs read the next ranges, and are listed if there are several.
//
// No output is used twice and b.last's is not used at all, so following the inputs from
// b.last cannot lead in a circle.
func (p *parser) connect(b *block, inputs []*input, ranges []input) []input {
	packed := len(inputs) - (len(b.coders) - 1)
	p.require(packed <= len(ranges))
	if p.err != nil {
		return nil
	}
	connected := make([]bool, len(inputs))
	used := make([]bool, len(b.coders))
	for range len(b.coders) - 1 {
		to := p.below(len(inputs))
		from := p.below(len(b.coders))
		p.require(!connected[to] && !used[from])
		connected[to] = true
		used[from] = true
		*inputs[to] = input{fromCoder: true, coder: from}
	}
	b.last = slices.Index(used, false)
	for _, r := range ranges[:packed] {
		to := slices.Index(connected, false)
		if packed > 1 {
			to = p.below(len(inputs))
		}
		p.require(!connected[to])
		connected[to] = true
		*inputs[to] = r
	}
	return ranges[packed:]
}

// slices takes how many files each block has, the sizes of all but its last, and the
// CRCs of the files that are not a whole block with a CRC of its own.
func (p *parser) slices(blocks []block) (all []slice) {
	counts := slices.Repeat([]int{1}, len(blocks))
	if p.next(tagSliceCounts) {
		for i := range counts {
			counts[i] = p.count()
		}
	}
	hasSizes := p.next(tagSizes)
	var unchecked []int // indexes in all
	for i, count := range counts {
		b := &blocks[i]
		p.require(hasSizes || count <= 1)
		p.fail(limit.Entries.Check(int64(len(all) + count)))
		var offset int64
		for n := 1; n <= count && p.err == nil; n++ {
			s := slice{block: b, offset: offset, size: b.size() - offset}
			if n < count {
				s.size = p.number()
			}
			p.require(s.size <= b.size()-offset)
			offset += s.size
			if count == 1 && b.sum.present {
				s.sum = b.sum
			} else {
				unchecked = append(unchecked, len(all))
			}
			all = append(all, s)
		}
	}
	if p.next(tagChecksums) {
		for i, sum := range p.checksums(len(unchecked)) {
			all[unchecked[i]].sum = sum
		}
	}
	p.skipTo(tagEnd)
	return all
}
