package convert

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/spool"
)

// Errors to test for with errors.Is. Besides these, a feature that is known and
// not handled is errors.ErrUnsupported, an output in the way is fs.ErrExist, and
// an exceeded limit is a *limit.Error.
var (
	// ErrDamaged marks every error of [Run] that comes from input that is
	// malformed, cut short, altered or unreadable.
	ErrDamaged = errors.New("damaged input")
	// ErrChecksum means that bytes do not match their stored digest.
	ErrChecksum = errors.New("checksum mismatch")
	// ErrTruncated means that the input ends too soon.
	ErrTruncated = errors.New("the input is cut short")
	// ErrMissing means that the input names an entry and does not hold its content.
	// [Run] leaves such an entry out, even without Options.KeepGoing.
	ErrMissing = errors.New("its content is missing")
	// ErrUnsafePath means that an entry would land outside the destination.
	ErrUnsafePath = errors.New("unsafe path")
	// ErrStrict means that something would be lost and Options.Strict is set.
	ErrStrict = errors.New("strict mode")
)

// An EntryError says which entry an error concerns.
type EntryError struct {
	Path string // "." for the archive as a whole
	Err  error
}

func (e *EntryError) Error() string {
	const shown = 200
	if e.Path == "." {
		return e.Err.Error()
	}
	if len(e.Path) > shown {
		return fmt.Sprintf("entry %q...%q: %v", e.Path[:shown/2], e.Path[len(e.Path)-shown/2:], e.Err)
	}
	return fmt.Sprintf("entry %q: %v", e.Path, e.Err)
}

func (e *EntryError) Unwrap() error { return e.Err }

// inEntry names the entry, unless err already names one.
func inEntry(path string, err error) error {
	if _, named := errors.AsType[*EntryError](err); named || err == nil {
		return err
	}
	return &EntryError{Path: path, Err: err}
}

type damage struct{ error }

func (damage) Is(target error) bool { return target == ErrDamaged }
func (d damage) Unwrap() error      { return d.error }

// fromInput marks an error that came out of a source as damage, unless it is
// known to be something else.
func fromInput(err error) error {
	if err == nil || err == io.EOF || IsFatal(err) {
		return err
	}
	for _, other := range []error{ErrDamaged, ErrMissing, ErrUnsafePath, errors.ErrUnsupported, fs.ErrPermission} {
		if errors.Is(err, other) {
			return err
		}
	}
	return damage{err}
}

// IsFatal reports whether err ends a run even under Options.KeepGoing: the run was
// cancelled, passed Options.MaxSize or MaxEntries, lost something under Options.Strict,
// or has no temporary storage left. Any other error may cost only a part of the input.
func IsFatal(err error) bool {
	if over, ok := errors.AsType[*limit.Error](err); ok {
		return over.Limit == limit.TotalSize || over.Limit == limit.Entries
	}
	for _, fatal := range []error{context.Canceled, context.DeadlineExceeded, ErrStrict, spool.ErrTempFile} {
		if errors.Is(err, fatal) {
			return true
		}
	}
	return false
}
