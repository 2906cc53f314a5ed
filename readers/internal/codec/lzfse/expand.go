package lzfse

import (
	"errors"

	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

var errLiterals = errors.New("a block uses more literals than it has")

// expand fills buf[pos:] from the block's triples and literals.
func (d *decoder) expand(h *header, buf []byte, pos int) error {
	count, literals := int(h.triples.count), d.literals[:h.literals.count]
	for i, used := 0, 0; ; i++ {
		i, pos, used = d.expandCommon(i, count, buf, pos, used)
		if used > len(literals) {
			return errLiterals
		}
		if i == count {
			break
		}
		l, m, dist := int(d.triples[i].l), int(d.triples[i].m), int(d.triples[i].d)
		switch {
		case l > len(literals)-used:
			return errLiterals
		case l+m > len(buf)-pos:
			return lz.ErrTooLong
		case m > 0 && dist > pos+l:
			// Apple's decoder also checks the distance of an empty match, but
			// go-compressions/lzfse writes ones that point before the start.
			return lz.ErrDistance
		}
		copy(buf[pos:], literals[used:used+l])
		if m > 0 {
			lz.Copy(buf, pos+l, dist, m)
		}
		pos, used = pos+l+m, used+l
	}
	if pos < len(buf) {
		return lz.ErrTooShort
	}
	return nil
}

// expandCommon expands the triples from i on, for as long as whole strides will
// do, and returns i, pos and used as they then stand. It calls nothing, so its
// variables stay in registers. The caller checks that the literals it used exist.
func (d *decoder) expandCommon(i, count int, buf []byte, pos, used int) (int, int, int) {
	const step = 2 * lz.Stride
	buf = buf[:len(buf):len(buf)]
	for ; i < count; i++ {
		t := d.triples[i]
		match := pos + int(t.l)
		from, end := match-int(t.d), match+int(t.m)
		if t.d < lz.Stride || from < 0 || end > len(buf)-step {
			break
		}
		for {
			lz.Move(buf, pos, d.literals[:], int(uint16(used)))
			if pos, used = pos+lz.Stride, used+lz.Stride; pos >= match {
				break
			}
		}
		used -= pos - match
		for {
			dst, src := buf[match:match+step:match+step], buf[from:from+step:from+step]
			lz.Move(dst, 0, src, 0)
			lz.Move(dst, lz.Stride, src, lz.Stride)
			if match, from = match+step, from+step; match >= end {
				break
			}
		}
		pos = end
	}
	return i, pos, used
}
