package sidecar

import (
	"encoding/binary"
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
	byOwner map[string][]span
}

// A span is where the attributes of one Add are in the spool: each name and each value
// after its length, a u32. A phone's photos have 20 each, too many to index singly.
type span struct{ offset, size int64 }

// Join lets the store use the run's temporary storage.
func (s *Store) Join(job *convert.Job) { s.values.Host = job }

// Add keeps further attributes of owner.
func (s *Store) Add(owner string, attrs []convert.Xattr) error {
	if len(attrs) == 0 {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.byOwner == nil {
		s.byOwner = map[string][]span{}
	}
	var packed []byte
	for _, a := range attrs {
		packed = binary.BigEndian.AppendUint32(packed, uint32(len(a.Name)))
		packed = append(packed, a.Name...)
		packed = binary.BigEndian.AppendUint32(packed, uint32(len(a.Value)))
		packed = append(packed, a.Value...)
	}
	kept := span{s.values.Size(), int64(len(packed))}
	if _, err := s.values.Write(packed); err != nil {
		return err
	}
	s.byOwner[owner] = append(s.byOwner[owner], kept)
	return nil
}

// read returns the attributes in a span.
func (s *Store) read(kept span) (attrs []convert.Xattr, err error) {
	packed := make([]byte, kept.size)
	if _, err := s.values.ReadAt(packed, kept.offset); err != nil {
		return nil, err
	}
	next := func() []byte {
		end := 4 + binary.BigEndian.Uint32(packed)
		field := packed[4:end:end]
		packed = packed[end:]
		return field
	}
	for len(packed) > 0 {
		name := string(next())
		attrs = append(attrs, convert.Xattr{Name: name, Value: next()})
	}
	return attrs, nil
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
		more, err := s.read(kept)
		if err != nil {
			return nil, err
		}
		total += (&convert.Entry{Xattrs: more}).XattrSize()
		// A hard link can have its file's attributes and the same again as its own.
		if err := limit.AttributeSize.Check(total / 2); err != nil {
			return nil, &convert.EntryError{Path: owner, Err: err}
		}
		attrs = append(attrs, more...)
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
