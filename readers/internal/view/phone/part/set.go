package part

import "hash/maphash"

var seed = maphash.MakeSeed()

// A Key stands for a text in eight bytes, where there are too many texts to keep. Its seed
// is random, so no input can make two collide; among a million, the odds are 1 in 30 million.
type Key uint64

// KeyOf returns the key of a text.
func KeyOf(text string) Key { return Key(maphash.String(seed, text)) }

// A Set remembers texts by their keys. The zero Set is empty.
type Set struct{ keys map[Key]struct{} }

// Has reports whether the text has been added.
func (s *Set) Has(text string) bool {
	_, ok := s.keys[KeyOf(text)]
	return ok
}

// Add adds a text, and reports whether it is new.
func (s *Set) Add(text string) bool {
	if s.keys == nil {
		s.keys = map[Key]struct{}{}
	}
	before := len(s.keys)
	s.keys[KeyOf(text)] = struct{}{}
	return len(s.keys) > before
}
