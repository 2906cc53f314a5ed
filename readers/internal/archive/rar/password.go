package rar

import (
	"context"
	"errors"
	"io"

	"github.com/nwaples/rardecode/v2"

	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
)

// unlock asks, once, for a password that opens the entry with that number, counting
// from 1, or with 0 the headers. It then brings a cursor with the password to there.
func (r *reader) unlock(number int) error {
	if r.asked {
		return r.locked
	}
	r.asked = true
	var password rardecode.Option
	var doubt bool
	r.locked = r.env.Secrets.TryPassword("the rar", func(typed []byte) (bool, error) {
		password = rardecode.Password(string(typed))
		err := r.probe(password, number)
		// RAR 5 has a check for the password. Before it, a wrong one looks like damage.
		wrong := errors.Is(err, rardecode.ErrBadPassword)
		doubt = !wrong && !r.isVersion5() && !errors.Is(r.explain(err), errors.ErrUnsupported)
		return err == nil || !wrong && !doubt, context.Cause(r.env.Ctx)
	})
	if r.locked != nil {
		if doubt {
			r.locked = format.OrDamaged(r.locked)
		}
		return r.locked
	}
	c, err := r.cursorAt(password, number)
	if err != nil {
		r.locked = r.explain(format.Cut(err))
		return r.locked
	}
	r.cursor = c
	return nil
}

func (r *reader) isVersion5() bool {
	var version [1]byte
	_, err := r.file.ReadAt(version[:], int64(len(magic)))
	return err == nil && version[0] != 0
}

func (r *reader) cursorAt(password rardecode.Option, number int) (*cursor, error) {
	c, err := r.newCursor(password)
	for err == nil && c.count < number {
		err = c.advance()
	}
	return c, err
}

// probe reads the first header, or enough of an entry for a decoder to fail.
func (r *reader) probe(password rardecode.Option, number int) error {
	c, err := r.cursorAt(password, max(number, 1))
	if err != nil || number == 0 {
		return err
	}
	const enough = 16 << 20
	_, err = io.Copy(io.Discard, io.LimitReader(codec.Guard(c), enough))
	return err
}
