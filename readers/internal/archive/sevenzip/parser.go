package sevenzip

import (
	"errors"
	"math"
	"math/bits"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/format"
)

var (
	errMalformed = errors.New("it is malformed")
	errOutside   = format.Unsupported("a 7z that keeps lists outside its header is not supported")
)

// A parser takes the values of a header from its bytes. After the first error every
// value is zero, so that callers need to check only at the end.
type parser struct {
	job  *convert.Job
	rest []byte
	err  error
}

func (p *parser) fail(err error) {
	if p.err == nil && err != nil {
		p.err = err
		p.rest = nil
	}
}

func (p *parser) require(ok bool) {
	if !ok {
		p.fail(errMalformed)
	}
}

// take returns nil if there are not n bytes.
func (p *parser) take(n int64) []byte {
	if n > int64(len(p.rest)) {
		p.fail(errMalformed)
		return nil
	}
	b := p.rest[:n]
	p.rest = p.rest[n:]
	return b
}

// fixed takes a little-endian number of that many bytes.
func (p *parser) fixed(size int) (n uint64) {
	for i, b := range p.take(int64(size)) {
		n |= uint64(b) << (8 * i)
	}
	return n
}

func (p *parser) byte() byte { return byte(p.fixed(1)) }

// number takes one of variable length. The leading one bits of its first byte count the
// bytes that follow, and the other bits there are the number's highest.
func (p *parser) number() int64 {
	first := p.byte()
	more := bits.LeadingZeros8(^first)
	n := p.fixed(more) | uint64(first&(0x7f>>more))<<(8*more)
	if n > math.MaxInt64 {
		p.fail(errMalformed)
		return 0
	}
	return int64(n)
}

// below takes a number that must be less than bound.
func (p *parser) below(bound int) int {
	n := p.number()
	if n >= int64(bound) {
		p.fail(errMalformed)
		return 0
	}
	return int(n)
}

// count takes the length of a list, each of whose items needs a bit or more of what is left.
func (p *parser) count() int {
	n := p.number()
	p.require(n/8 <= int64(len(p.rest)))
	p.fail(limit.Entries.Check(n))
	if p.err != nil {
		return 0
	}
	return int(n)
}

// next takes the tag if it is the next byte, and reports whether it was.
func (p *parser) next(tag byte) bool {
	if len(p.rest) == 0 || p.rest[0] != tag {
		return false
	}
	p.rest = p.rest[1:]
	return true
}

// skipTo passes over unknown records, each a tag, a size and that many bytes, up to and
// including the tag.
func (p *parser) skipTo(tag byte) {
	for p.err == nil && !p.next(tag) {
		p.require(p.number() != tagEnd)
		p.take(p.number())
	}
}

// flags takes n bits, each byte's highest first.
func (p *parser) flags(n int) []bool {
	flags := make([]bool, n)
	if b := p.take((int64(n) + 7) / 8); b != nil {
		for i := range flags {
			flags[i] = b[i/8]&(0x80>>(i%8)) != 0
		}
	}
	return flags
}

// present says which of n items have a value in the list that follows. A first byte
// that is not zero means all of them.
func (p *parser) present(n int) []bool {
	if p.byte() == 0 {
		return p.flags(n)
	}
	all := make([]bool, n)
	for i := range all {
		all[i] = true
	}
	return all
}

// inline takes the byte that says whether a list is kept outside the header. The format
// allows that, and 7-Zip does not write it.
func (p *parser) inline() {
	if p.byte() != 0 {
		p.fail(errOutside)
	}
}

// checksums takes a list of CRCs for n items.
func (p *parser) checksums(n int) []checksum {
	sums := make([]checksum, n)
	for i, present := range p.present(n) {
		if present {
			sums[i] = checksum{uint32(p.fixed(4)), true}
		}
	}
	return sums
}
