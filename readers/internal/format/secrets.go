package format

import (
	"errors"
	"io/fs"
	"sync"
)

// The secrets.
const (
	Password  = "password"
	Key       = "key"
	SignerKey = "signer's key"
)

// A SecretError means that a password or key is missing or does not fit.
type SecretError struct {
	Secrets []string // the ones at fault
	Reason  string
}

func (e *SecretError) Error() string { return e.Reason }

// Is keeps a missing or wrong secret from being taken for damage.
func (*SecretError) Is(target error) bool { return target == fs.ErrPermission }

// Secrets are what opens an encrypted input.
type Secrets struct {
	// Password gives the first password, and Retry another after a wrong one.
	// Either may be nil.
	Password, Retry func() ([]byte, error)
	Key, SignerKey  []byte

	mu    sync.Mutex
	known []byte // the last password that fitted
}

// passwordTries is how often a person is asked.
const passwordTries = 3

// TryPassword calls fits with the user's password, and again with another while it
// reports false and the user can be asked. If there is none that fits, the error is
// a *SecretError about the thing, such as "the backup".
func (s *Secrets) TryPassword(thing string, fits func(password []byte) (bool, error)) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.Password == nil {
		return &SecretError{Secrets: []string{Password}, Reason: thing + " is encrypted and needs its password"}
	}
	ask := s.Password
	if s.known != nil {
		ask = func() ([]byte, error) { return s.known, nil }
	}
	for try := 0; try < passwordTries && ask != nil; try++ {
		password, err := ask()
		if err != nil {
			return err
		}
		ok, err := fits(password)
		if ok {
			s.known = password
		}
		if ok || err != nil {
			return err
		}
		ask = s.Retry
	}
	return &SecretError{Secrets: []string{Password}, Reason: "wrong password for " + thing}
}

// OrDamaged adds to a wrong password's error that damage would look the same, for the
// formats that can test a password only by what it decrypts.
func OrDamaged(err error) error {
	if wrong, ok := errors.AsType[*SecretError](err); ok {
		return &SecretError{Secrets: wrong.Secrets, Reason: wrong.Reason + ", unless it is damaged"}
	}
	return err
}
