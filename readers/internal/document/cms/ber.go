package cms

import (
	"bytes"
	"errors"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
)

// An element is one value of BER.
type element struct {
	tag      byte
	whole    []byte // with its tag and length
	content  []byte // unless it is constructed
	children []element
}

// child returns child i if it has that tag, or else an empty element.
func (e element) child(i int, tag byte) element {
	if i >= len(e.children) || e.children[i].tag != tag {
		return element{}
	}
	return e.children[i]
}

func (e element) wholeChildren() (encoded [][]byte) {
	for _, child := range e.children {
		encoded = append(encoded, child.whole)
	}
	return encoded
}

type parser struct {
	data     []byte
	offset   int
	elements int64
}

// elementSize is about the memory that an element takes.
const elementSize = 128

const indefinite = -1

// longForm marks a first byte of a length that counts the bytes of the length itself.
const longForm = 0x80

// element reads one that is inside depth others. After an error it returns what there is of it.
func (p *parser) element(depth int64) (e element, err error) {
	if err := limit.PlistDepth.Check(depth); err != nil {
		return e, err
	}
	p.elements++
	if err := limit.HeldSize.Check(p.elements * elementSize); err != nil {
		return e, err
	}
	start := p.offset
	tag, length, err := p.header()
	if err != nil {
		return e, err
	}
	e.tag = tag
	switch {
	case tag&constructed != 0:
		e.children, err = p.children(length, depth+1)
	case length == indefinite:
		err = errors.New("a simple value has no length")
	default:
		e.content, err = p.take(length)
	}
	e.whole = p.data[start:p.offset]
	return e, err
}

func (p *parser) children(length, depth int64) (children []element, err error) {
	end := int64(p.offset) + length
	for length == indefinite || int64(p.offset) < end {
		if length == indefinite && bytes.HasPrefix(p.data[p.offset:], []byte{0, 0}) {
			p.offset += 2
			return children, nil
		}
		child, err := p.element(depth)
		children = append(children, child)
		if err != nil {
			return children, err
		}
	}
	if int64(p.offset) > end {
		return children, errors.New("a value is longer than the one around it")
	}
	return children, nil
}

func (p *parser) header() (tag byte, length int64, err error) {
	const longTag, mostDigits = 0x1f, 7
	head, err := p.take(2)
	if err != nil {
		return 0, 0, err
	}
	if head[0]&longTag == longTag {
		return 0, 0, errors.New("a tag has more than one byte")
	}
	if head[1] < longForm {
		return head[0], int64(head[1]), nil
	}
	count := int64(head[1] - longForm)
	if count == 0 {
		return head[0], indefinite, nil
	}
	if count > mostDigits {
		return 0, 0, errors.New("a length is too long")
	}
	digits, err := p.take(count)
	for _, digit := range digits {
		length = length<<8 | int64(digit)
	}
	return head[0], length, err
}

// take consumes n bytes. If there are fewer, it returns those.
func (p *parser) take(n int64) ([]byte, error) {
	rest := p.data[p.offset:]
	if n > int64(len(rest)) {
		return rest, convert.ErrTruncated
	}
	p.offset += int(n)
	return rest[:n], nil
}
