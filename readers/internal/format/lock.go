package format

import (
	"context"
	"errors"
	"io"
	"path"
	"sync"

	"github.com/unapple/unapple/convert/limit"
)

// A Lock decides when an archive whose files are encrypted one by one needs its
// password, and asks for it once. Its methods may be called from any goroutine.
type Lock struct {
	env   *Env
	thing string

	once sync.Once
	err  error
}

// NewLock returns the lock of the thing that messages name, such as "the zip".
func NewLock(env *Env, thing string) *Lock { return &Lock{env: env, thing: thing} }

// IsNeededFor reports whether the run must fail without the password of the encrypted
// file at name. The reader then calls Open before it yields that file. A listing needs
// no password, and a rescue goes on to save the files that are not encrypted.
func (l *Lock) IsNeededFor(name string) bool {
	job := l.env.Job
	return !job.Listing() && !job.Rescuing() && job.Wants(path.Clean(name))
}

// ErrWrongPassword means that a password fails the check that the format has for it.
var ErrWrongPassword error = &SecretError{Secrets: []string{Password}, Reason: "wrong password for this file"}

// Open calls try with the user's passwords until it returns nil. Later calls do
// nothing, and return what the first did.
//
// Most errors from try mean that the decrypted bytes make no sense, which a wrong
// password and damage both cause, so the result names both. ErrWrongPassword leaves
// no such doubt. An exceeded limit or an unsupported method is returned as it is.
func (l *Lock) Open(try func(password []byte) error) error {
	l.once.Do(func() {
		mayBeDamage := false
		l.err = l.env.Secrets.TryPassword(l.thing, func(password []byte) (bool, error) {
			err := try(password)
			_, overLimit := errors.AsType[*limit.Error](err)
			if err == nil || overLimit || errors.Is(err, errors.ErrUnsupported) {
				return err == nil, err
			}
			mayBeDamage = !errors.Is(err, ErrWrongPassword)
			return false, context.Cause(l.env.Ctx)
		})
		if mayBeDamage {
			l.err = OrDamaged(l.err)
		}
	})
	return l.err
}

// TryDecrypted tests a password by reading what it decrypts: up to the checksum, or of a
// large file enough for a decompressor to fail.
func TryDecrypted(content io.Reader) error {
	const enough = 16 << 20
	_, err := io.Copy(io.Discard, io.LimitReader(content, enough))
	return err
}
