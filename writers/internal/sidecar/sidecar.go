// Package sidecar makes AppleDouble files, for the attributes that an output has no
// place of its own for.
package sidecar

import (
	"bytes"
	"encoding/binary"
	"io"
	"maps"
	"math"
	"path"
	"slices"
	"strings"
	"sync"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/spool"
)

const LossName = "attributes are not kept where the name of their sidecar is taken"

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
	const finderStart, rowsStart, rowSize = 50, 120, 11
	info, fork := make([]byte, 32), []byte(nil)
	var listed []convert.Xattr
	valuesStart, valuesSize := rowsStart, 0
	for _, a := range attrs {
		// These two have parts of their own, where empty and all zero mean none.
		switch {
		case a.Name == "com.apple.ResourceFork" && len(a.Value) > 0:
			fork = a.Value
		case a.Name == "com.apple.FinderInfo" && len(a.Value) == len(info) && !bytes.Equal(a.Value, info):
			info = a.Value
		case a.Name == "" || len(a.Name) >= math.MaxUint8 || strings.IndexByte(a.Name, 0) >= 0 || len(listed) == math.MaxUint16:
			job.Lose(owner.Path, "attributes whose names do not fit a sidecar are not kept")
		default:
			listed = append(listed, a)
			valuesStart, valuesSize = valuesStart+(rowSize+len(a.Name)+1+3)&^3, valuesSize+len(a.Value)
		}
	}
	end := valuesStart + valuesSize
	words := func(b []byte, values ...int) []byte {
		for _, v := range values {
			b = binary.BigEndian.AppendUint32(b, uint32(v))
		}
		return b
	}
	b := append(make([]byte, 0, end+len(fork)), "\x00\x05\x16\x07\x00\x02\x00\x00Mac OS X        \x00\x02"...)
	b = append(words(b, 9, finderStart, end-finderStart, 2, end, len(fork)), info...)
	b = words(append(b, "\x00\x00ATTR"...), 0, end, valuesStart, valuesSize, 0, 0, 0, len(listed))
	offset := valuesStart
	for _, a := range listed {
		b = append(append(words(b, offset, len(a.Value)), 0, 0, byte(len(a.Name)+1)), a.Name...)
		b = append(b, make([]byte, 4-len(b)%4)...)
		offset += len(a.Value)
	}
	for _, a := range listed {
		b = append(b, a.Value...)
	}
	b = append(b, fork...)
	return &convert.Entry{Path: name, Mode: 0o644, ModTime: owner.ModTime, Size: int64(len(b)), Body: bytes.NewReader(b)}
}

// Store keeps attributes until the end of the output. By then all that belong
// to an entry are known, and so is whether a real file has its sidecar's name.
type Store struct {
	mu      sync.Mutex
	values  spool.Spool
	byOwner map[string][]keptXattr
}

type keptXattr struct {
	name  string
	value *io.SectionReader
}

func (s *Store) Add(owner string, attrs []convert.Xattr) error {
	if len(attrs) == 0 {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.byOwner == nil {
		s.byOwner = map[string][]keptXattr{}
	}
	for _, a := range attrs {
		value, err := s.values.Add(bytes.NewReader(a.Value))
		if err != nil {
			return err
		}
		s.byOwner[owner] = append(s.byOwner[owner], keptXattr{a.Name, value})
	}
	return nil
}

// Inherit starts name afresh, with the attributes of the file that it is a hard
// link to, or with none if that is "".
func (s *Store) Inherit(name, from string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if kept := s.byOwner[from]; len(kept) > 0 {
		s.byOwner[name] = slices.Clip(kept)
	} else {
		delete(s.byOwner, name)
	}
}

// Each calls write for every owner in order, with an entry that has its attributes.
func (s *Store) Each(write func(owner *convert.Entry) error) error {
	for _, name := range slices.Sorted(maps.Keys(s.byOwner)) {
		var attrs []convert.Xattr
		var total int64
		for _, kept := range s.byOwner[name] {
			total += kept.value.Size()
			// A hard link can have its file's attributes and the same again as its own.
			if err := limit.AttributeSize.Check(total / 2); err != nil {
				return &convert.EntryError{Path: name, Err: err}
			}
			value := make([]byte, kept.value.Size())
			if _, err := io.ReadFull(io.NewSectionReader(kept.value, 0, kept.value.Size()), value); err != nil {
				return err
			}
			attrs = append(attrs, convert.Xattr{Name: kept.name, Value: value})
		}
		owner := &convert.Entry{Path: name}
		owner.AddXattrs(attrs)
		if err := write(owner); err != nil {
			return err
		}
	}
	return nil
}

// Close releases the values.
func (s *Store) Close() error { return s.values.Close() }
