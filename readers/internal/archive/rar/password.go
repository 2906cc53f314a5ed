package rar

import (
	"errors"

	"github.com/nwaples/rardecode/v2"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
)

// unlock asks, once, for a password that opens the entry with that number, counting
// from 1, or with 0 the headers. The library takes a password only as it starts, so
// r.cursor is replaced by a new one at that entry.
func (r *reader) unlock(number int) error {
	err := r.lock.Open(func(password []byte) error {
		r.options = []rardecode.Option{rardecode.Password(string(password))}
		return r.tryPassword(number)
	})
	if err != nil || r.unlocked {
		return err
	}
	c, err := r.cursorAt(number)
	if err != nil {
		return r.explain(c, byteio.Cut(err))
	}
	r.cursor = c
	r.unlocked = true
	return nil
}

// tryPassword reads the first header, or an entry's content.
func (r *reader) tryPassword(number int) error {
	c, err := r.cursorAt(max(number, 1))
	if err == nil && number > 0 {
		err = format.TryDecrypted(codec.Guard(c))
	}
	err = r.explain(c, err)
	_, isVersion5 := flagsOf(r.parts.file)
	switch {
	case errors.Is(err, format.ErrWrongPassword):
		return err
	case isVersion5:
		return nil // it has a check for the password, so this is damage, and is met again
	case errors.Is(err, errors.ErrUnsupported):
		return nil // likewise
	}
	return err
}
