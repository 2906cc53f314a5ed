package format

import (
	"errors"
	"fmt"
)

// A BlockError is damage known to lie within one block of a stream, so that the
// bytes before it are sound.
type BlockError struct{ error }

// InBlock returns a BlockError for the numbered block, or nil if err is.
func InBlock(kind string, n int, err error) error {
	if err == nil {
		return nil
	}
	return BlockError{fmt.Errorf("%s %d: %w", kind, n, err)}
}

func (e BlockError) Unwrap() error { return e.error }

// ErrUnknown means that an input is in no format that is expected there.
var ErrUnknown = errors.New("not a recognised archive")

type unsupported string

func (u unsupported) Error() string      { return string(u) }
func (unsupported) Is(target error) bool { return target == errors.ErrUnsupported }

// Unsupported returns an error with that message which is errors.ErrUnsupported.
func Unsupported(format string, args ...any) error {
	return unsupported(fmt.Sprintf(format, args...))
}
