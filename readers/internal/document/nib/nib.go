// Package nib reads a NIBArchive, the compiled form of a xib or a storyboard's scene.
//
// It is a keyed archive in a smaller container, all little-endian:
//
//	header   "NIBArchive", the format's version and the coder's, then the count and
//	         offset of each table, all as uint32
//	objects  each the index of a class, the index of a first value, and a count of values
//	keys     each a length and a name
//	values   each the index of a key, a type byte and a payload
//	classes  each a length, a count n, n int32 for substitutes, and a name with its NUL
//
// Object 0 is the root, whose fields are what a keyed archive has in $top.
package nib

import (
	"bytes"
	"fmt"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/document/graph"
)

const (
	magic         = "NIBArchive"
	formatVersion = 1
	// trailer ends the newest nibs of iOS.
	trailer = "LNE\x00"
)

// Match reports whether head is the start of a NIBArchive.
var Match = byteio.Magic(magic)

// Read converts an archive for which Match is true.
func Read(data []byte, budget *graph.Budget, rescue bool) (*graph.Document, error) {
	p := &parser{data: data, offset: len(magic), meter: budget.Meter(len(data))}
	if err := p.parse(); err != nil {
		return nil, fmt.Errorf("NIBArchive: offset %d: %w", p.mark, err)
	}
	if err := budget.Admit(len(data), p.meter.Cost()); err != nil {
		return nil, err
	}
	objects := len(p.objects)
	trailing := len(bytes.TrimPrefix(data[p.end:], []byte(trailer)))
	doc, err := p.archive().Build(len(data), budget, rescue)
	if err != nil {
		return nil, err
	}
	doc.Summary.Objects = objects
	doc.Trailing = trailing
	return doc, nil
}
