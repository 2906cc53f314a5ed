package typedstream

import (
	"errors"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/document/plist"
)

// A Run is a stretch of an attributed string.
type Run struct {
	Length int64 // in UTF-16 units
	// Attributes has strings and numbers as they are, and a URL as a string. Any other
	// value is nil. Runs share their dictionaries.
	Attributes plist.Dict
}

var errNotAttributed = errors.New("it is not an attributed string")

// ReadAttributedString reads a stream that holds one NSAttributedString, as the body of
// a message does. It is much cheaper than Read. The runs need not cover the text. With an
// error it returns the text too, if that came before the damage.
func ReadAttributedString(data []byte) (text string, runs []Run, err error) {
	if !Match(data) || data[0] != version {
		return "", nil, errNotAttributed
	}
	if err := limit.FieldSize.Check(int64(len(data))); err != nil {
		return "", nil, err
	}
	p := newParser(data, &plist.Meter{Max: plist.ValueCost * plist.MaxCost(len(data))})
	var top contents
	if _, err = p.integer(); err == nil {
		err = p.group(&top)
	}
	if err != nil {
		err = p.locate(err)
	}
	root := p.instance(top.values, 0)
	if !root.startsWith("@") {
		return "", nil, errors.Join(errNotAttributed, err)
	}
	if s, ok := p.simple(root.values, 0).(plist.String); ok {
		text = string(s)
	}
	if err != nil {
		return text, nil, err
	}
	return text, p.simpleRuns(root.skip(1, 1)), nil
}

// instance returns the contents of the object that values[i] refers to, or empty ones.
func (p *parser) instance(values []plist.Value, i int) *contents {
	if i < len(values) {
		if uid, ok := values[i].(plist.UID); ok {
			if o, ok := p.entries[uid].(*object); ok {
				return &o.contents
			}
		}
	}
	return new(contents)
}

// simple returns the string, number or address that values[i] refers to, or nil.
func (p *parser) simple(values []plist.Value, i int) plist.Value {
	o := p.instance(values, i)
	if o.startsWith("c", "@") { // an NSURL
		o = p.instance(o.values, 1)
	}
	switch {
	case o.startsWith("+") && len(o.values) == 1:
		return o.values[0]
	case o.startsWith("*") && len(o.values) == 2: // an NSNumber
		return o.values[1]
	}
	return nil
}

// simpleRuns reads as far as the runs are sound. For their layout, see builder.runs.
func (p *parser) simpleRuns(rest contents) (runs []Run) {
	// No text has more attributes than this, and a false one could make each run costly.
	const mostAttributes = 64
	var dictionaries []plist.Dict
	for rest.startsWith("iI") || rest.startsWith("ii") {
		number, length := rest.integer(0), rest.integer(1)
		rest = rest.skip(1, 2)
		if number == int64(len(dictionaries))+1 && rest.startsWith("@") {
			var dict plist.Dict
			members := p.instance(rest.values, 0).values // a count, then each key and its value
			for i := 1; i < len(members) && len(dict) < mostAttributes; i += 2 {
				dict = append(dict, plist.Pair{Key: p.simple(members, i), Value: p.simple(members, i+1)})
			}
			dictionaries = append(dictionaries, dict)
			rest = rest.skip(1, 1)
		}
		if number < 1 || number > int64(len(dictionaries)) {
			break
		}
		runs = append(runs, Run{length, dictionaries[number-1]})
	}
	return runs
}
