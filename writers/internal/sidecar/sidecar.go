// Package sidecar makes AppleDouble files, for the attributes that an output has no
// place of its own for.
package sidecar

import (
	"bytes"
	"encoding/binary"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
)

// LossName is the kind of loss for a sidecar that has no place.
const LossName = "attributes are not kept where the name of their sidecar is taken"

// Name returns the path of the sidecar that stands beside owner.
func Name(owner string) string {
	dir, base := path.Split(owner)
	return dir + "._" + base
}

// New returns an AppleDouble file with attributes of owner, laid out as
// macOS does it. Integers are big-endian.
//
//	0    magic, version, filler, the number of parts
//	26   id, offset and length of the Finder info, then of the resource fork
//	50   Finder info
//	84   "ATTR", tag, end of the values, their start, their size, 14 zeros, count
//	120  each attribute's offset, length, flags and name, padded to 4 bytes
//	     the values, and the resource fork
func New(job *convert.Job, name string, owner *convert.Entry, attrs []convert.Xattr) *convert.Entry {
	p := parts{info: make([]byte, infoSize)}
	for _, a := range attrs {
		if !p.add(a) {
			job.Lose(owner.Path, "attributes whose names do not fit a sidecar are not kept")
		}
	}
	content := p.encode()
	return &convert.Entry{Path: name, Mode: 0o644, ModTime: owner.ModTime, Size: int64(len(content)), Body: bytes.NewReader(content)}
}

const (
	infoStart, infoSize = 50, 32
	rowsStart, rowSize  = 120, 11
	infoID, forkID      = 9, 2
)

// parts is attributes, sorted into the places that a sidecar has for them.
type parts struct {
	info, fork []byte
	listed     []convert.Xattr
}

// add reports whether a has a place.
func (p *parts) add(a convert.Xattr) bool {
	// These two have parts of their own, where empty and all zero mean none.
	switch {
	case a.Name == "com.apple.ResourceFork" && len(a.Value) > 0:
		p.fork = a.Value
	case a.Name == "com.apple.FinderInfo" && len(a.Value) == infoSize && !bytes.Equal(a.Value, p.info):
		p.info = a.Value
	case a.Name == "" || len(a.Name) >= math.MaxUint8 || strings.IndexByte(a.Name, 0) >= 0 || len(p.listed) == math.MaxUint16:
		return false
	case a.Name == "com.apple.quarantine":
		// This is the form that macOS writes there, and parses.
		a.Value = slices.Concat([]byte("q/"), a.Value, []byte{0})
		p.listed = append(p.listed, a)
	default:
		p.listed = append(p.listed, a)
	}
	return true
}

func (p *parts) encode() []byte {
	valuesStart, valuesSize := rowsStart, 0
	for _, a := range p.listed {
		valuesStart += (rowSize + len(a.Name) + 1 + 3) &^ 3
		valuesSize += len(a.Value)
	}
	end := valuesStart + valuesSize

	b := make([]byte, 0, end+len(p.fork))
	b = append(b, "\x00\x05\x16\x07\x00\x02\x00\x00Mac OS X        \x00\x02"...)
	b = appendWords(b, infoID, infoStart, end-infoStart)
	b = appendWords(b, forkID, end, len(p.fork))
	b = append(b, p.info...)
	b = append(b, "\x00\x00ATTR"...)
	b = appendWords(b, 0, end, valuesStart, valuesSize, 0, 0, 0, len(p.listed))
	offset := valuesStart
	for _, a := range p.listed {
		b = appendWords(b, offset, len(a.Value))
		b = append(b, 0, 0, byte(len(a.Name)+1))
		b = append(b, a.Name...)
		b = append(b, make([]byte, 4-len(b)%4)...) // a NUL, and the padding
		offset += len(a.Value)
	}
	for _, a := range p.listed {
		b = append(b, a.Value...)
	}
	return append(b, p.fork...)
}

func appendWords(b []byte, values ...int) []byte {
	for _, v := range values {
		b = binary.BigEndian.AppendUint32(b, uint32(v))
	}
	return b
}
