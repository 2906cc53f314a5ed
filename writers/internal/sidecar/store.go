package sidecar

import (
	"bytes"
	"io"
	"maps"
	"slices"
	"sync"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/spool"
)

// A Store keeps attributes until the end of the output. By then all that belong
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

// Add keeps further attributes of owner.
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

// Of returns the attributes of owner. Of two with one name, it has the later.
func (s *Store) Of(owner string) ([]convert.Xattr, error) {
	var attrs []convert.Xattr
	var total int64
	for _, kept := range s.byOwner[owner] {
		total += kept.value.Size()
		// A hard link can have its file's attributes and the same again as its own.
		if err := limit.AttributeSize.Check(total / 2); err != nil {
			return nil, &convert.EntryError{Path: owner, Err: err}
		}
		value := make([]byte, kept.value.Size())
		if _, err := io.ReadFull(io.NewSectionReader(kept.value, 0, kept.value.Size()), value); err != nil {
			return nil, err
		}
		attrs = append(attrs, convert.Xattr{Name: kept.name, Value: value})
	}
	var merged convert.Entry
	merged.AddXattrs(attrs)
	return merged.Xattrs, nil
}

// Each calls write for every owner in order, with an entry that has its attributes.
func (s *Store) Each(write func(owner *convert.Entry) error) error {
	for _, name := range slices.Sorted(maps.Keys(s.byOwner)) {
		attrs, err := s.Of(name)
		if err != nil {
			return err
		}
		if err := write(&convert.Entry{Path: name, Xattrs: attrs}); err != nil {
			return err
		}
	}
	return nil
}

// Close releases the values.
func (s *Store) Close() error { return s.values.Close() }
