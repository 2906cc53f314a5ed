package typedstream

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/format"
)

// A valueType is one type of an Objective-C type string.
type valueType struct {
	letter  byte        // '[' for an array and '{' for a struct
	count   int64       // of an array
	members []valueType // of a struct, or the one of an array
}

const (
	numberTypes = "cCBsSiIlLqQfd"
	simpleTypes = numberTypes + "@#*:%+!"
	qualifiers  = "rnNoORV" // const, in, out and so on, which change nothing that is stored
)

// unsizedTypes are those of which the stream does not say how many bytes they take.
var unsizedTypes = map[byte]string{'^': "a pointer", '(': "a union", 'b': "a bit field"}

// A typeParser holds the rest of a type string.
type typeParser struct{ rest string }

// parseTypes returns the types of a group.
func parseTypes(text string) ([]valueType, error) {
	p := typeParser{text}
	var types []valueType
	for p.rest != "" || len(types) == 0 {
		t, err := p.next(0)
		if err != nil {
			return nil, fmt.Errorf("the type %.60q: %w", text, err)
		}
		types = append(types, t)
	}
	return types, nil
}

func (p *typeParser) accept(prefix string) (found bool) {
	p.rest, found = strings.CutPrefix(p.rest, prefix)
	return found
}

// skipName passes over the quoted name of a struct's member or an object's class.
func (p *typeParser) skipName() {
	if p.accept(`"`) {
		_, p.rest, _ = strings.Cut(p.rest, `"`)
	}
}

// next returns a type that is inside depth others.
func (p *typeParser) next(depth int64) (valueType, error) {
	if err := limit.PlistDepth.Check(depth); err != nil {
		return valueType{}, err
	}
	p.skipName()
	p.rest = strings.TrimLeft(p.rest, qualifiers)
	if p.rest == "" {
		return valueType{}, errors.New("it ends too soon")
	}
	letter := p.rest[0]
	p.rest = p.rest[1:]
	switch {
	case letter == '[':
		return p.array(depth + 1)
	case letter == '{':
		return p.structure(depth + 1)
	case strings.IndexByte(simpleTypes, letter) >= 0:
		p.skipName()
		return valueType{letter: letter}, nil
	case unsizedTypes[letter] != "":
		return valueType{}, format.Unsupported("%s is not supported, as its size is unknown", unsizedTypes[letter])
	}
	return valueType{}, fmt.Errorf("the letter %q is unknown", letter)
}

// array parses the rest of "[12c]".
func (p *typeParser) array(depth int64) (valueType, error) {
	after := strings.TrimLeft(p.rest, "0123456789")
	count, err := strconv.ParseUint(p.rest[:len(p.rest)-len(after)], 10, 32)
	if err != nil {
		return valueType{}, errors.New("an array has no valid count")
	}
	p.rest = after
	element, err := p.next(depth)
	if err != nil {
		return valueType{}, err
	}
	if !p.accept("]") {
		return valueType{}, errors.New("an array is not closed")
	}
	return valueType{letter: '[', count: int64(count), members: []valueType{element}}, nil
}

// structure parses the rest of "{CGSize=dd}", or of "{dd}".
func (p *typeParser) structure(depth int64) (valueType, error) {
	if i := strings.IndexAny(p.rest, "={}"); i >= 0 && p.rest[i] == '=' {
		p.rest = p.rest[i+1:]
	}
	t := valueType{letter: '{'}
	for !p.accept("}") {
		member, err := p.next(depth)
		if err != nil {
			return valueType{}, err
		}
		t.members = append(t.members, member)
	}
	return t, nil
}

// isBytes reports whether t is an array of char.
func (t *valueType) isBytes() bool {
	return t.letter == '[' && (t.members[0].letter == 'c' || t.members[0].letter == 'C')
}
