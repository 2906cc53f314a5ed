package main

import (
	"errors"
	"fmt"
	"io/fs"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"unicode"
	"unicode/utf8"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/writers"
)

type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// A status is an outcome that has been reported already.
type status int

func (s status) Error() string { return "exit status " + strconv.Itoa(int(s)) }

// An inputError says which input an error concerns.
type inputError struct {
	name string
	err  error
}

func (e inputError) Error() string {
	if path, ok := e.err.(*fs.PathError); ok && path.Path == e.name { //nolint:errorlint // only if it is the whole message
		return e.name + ": " + path.Err.Error()
	}
	return inputName(e.name) + ": " + e.err.Error()
}

func (e inputError) Unwrap() error { return e.err }

// say prints one line to standard error.
func (t *tool) say(format string, args ...any) {
	fmt.Fprintln(t.stderr, "unapple:", escape(fmt.Sprintf(format, args...), false))
}

// conclude reports what a command returned, and gives the exit status.
func (t *tool) conclude(command string, err error) int {
	if err == nil {
		return 0
	}
	if s, ok := errors.AsType[status](err); ok {
		return int(s)
	}
	if stop, ok := errors.AsType[interrupted](err); ok {
		return statusSignal + int(stop.signal)
	}
	if isBrokenPipe(err) {
		return statusSignal + int(syscall.SIGPIPE)
	}
	if usage, ok := errors.AsType[usageError](err); ok {
		t.say("%v (see %q)", usage, strings.Join(strings.Fields("unapple "+command+" --help"), " "))
		return statusUsage
	}
	t.complain(command, err)
	if command == "diff" {
		return statusUsage
	}
	return statusFailed
}

// stops reports whether err ends a command that would otherwise go on to its next input.
func stops(err error) bool {
	_, usage := errors.AsType[usageError](err)
	_, signalled := errors.AsType[interrupted](err)
	return usage || signalled || isBrokenPipe(err)
}

func (t *tool) complain(command string, err error) {
	if hint := t.hint(command, err); hint != "" {
		t.say("%v; %s", err, hint)
	} else {
		t.say("%v", err)
	}
}

// hint returns something to type, if there is anything.
func (t *tool) hint(command string, err error) string {
	if secret, ok := errors.AsType[*readers.SecretError](err); ok {
		var flags []string
		for _, f := range []struct {
			needed bool
			flag   string
		}{{secret.Password, "--password-file FILE or UNAPPLE_PASSWORD"}, {secret.Key, "--key-file FILE"}, {secret.SignerKey, "--signer-key FILE"}} {
			if f.needed {
				flags = append(flags, f.flag)
			}
		}
		return "give " + strings.Join(flags, " and ")
	}
	if over, ok := errors.AsType[*limit.Error](err); ok {
		if over.Limit == limit.TotalSize || over.Limit == limit.Entries {
			return "raise --" + over.Limit.String() + " if you trust the input"
		}
		return ""
	}
	switch {
	case errors.Is(err, convert.ErrStrict):
		return "drop --strict to accept that"
	case errors.Is(err, writers.ErrBadName):
		return "try --names portable"
	case errors.Is(err, fs.ErrExist) && !t.force:
		return "add --force to replace it"
	case errors.Is(err, spool.ErrTempFile):
		return "set TMPDIR to a directory with room"
	case errors.Is(err, readers.ErrUnknownFormat):
		return `"unapple --help" lists the formats`
	case !errors.Is(err, convert.ErrDamaged) || t.keepGoing || command == "verify":
		return ""
	case command == "convert":
		return "add --keep-going to save what is whole"
	}
	return `"unapple convert --keep-going" saves what is whole`
}

// report prints what is missing from an output, and returns the status for it.
func (t *tool) report(name string, r convert.Report) error {
	name = inputName(name)
	for _, err := range r.LeftOut {
		t.complain("verify", fmt.Errorf("%s: left out: %w", name, err))
	}
	if !t.quiet {
		for _, warning := range r.Warnings {
			t.say("%s: warning: %s", name, warning)
		}
		for _, loss := range r.Losses {
			if loss.Count == 1 {
				t.say("%s: warning: %s (%q)", name, loss.Kind, loss.Path)
			} else {
				t.say("%s: warning: %s (%d entries, such as %q)", name, loss.Kind, loss.Count, loss.Path)
			}
		}
	}
	if len(r.LeftOut) > 0 {
		return status(statusLeftOut)
	}
	return nil
}

// announce is the stage behind --verbose.
func (t *tool) announce(src convert.Source) convert.Source {
	return convert.SourceFunc(func() (*convert.Entry, error) {
		e, err := src.Next()
		if err == nil && e.Err == nil && e.Type != convert.TypeXattrs {
			fmt.Fprintln(t.stderr, escape(e.Path, true))
		}
		return e, err
	})
}

// actsOnTerminal reports whether a character moves the cursor or reorders text.
func actsOnTerminal(r rune) bool {
	return unicode.IsControl(r) || r > unicode.MaxLatin1 && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// escape makes text from an archive safe to print. With backslashes escaped too,
// no two names look the same.
func escape(s string, backslashes bool) string {
	plain := true
	for i := 0; i < len(s) && plain; i++ {
		plain = ' ' <= s[i] && s[i] <= '~' && s[i] != '\\'
	}
	if plain {
		return s
	}
	var b strings.Builder
	for len(s) > 0 {
		r, n := utf8.DecodeRuneInString(s)
		if actsOnTerminal(r) || r == utf8.RuneError && n == 1 || r == '\\' && backslashes {
			b.WriteString(strings.Trim(strconv.QuoteToASCII(s[:n]), `"`))
		} else {
			b.WriteString(s[:n])
		}
		s = s[n:]
	}
	return b.String()
}

func count(n int64, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

func byteSize(n int64) string {
	if n < 1000 {
		return count(n, "byte", "bytes")
	}
	size, unit := float64(n)/1000, 0
	for ; size >= 999.95; unit++ {
		size /= 1000
	}
	return fmt.Sprintf("%.1f %cB", size, "kMGTPE"[unit])
}

func totals(r convert.Report) string {
	return count(r.Entries, "entry", "entries") + ", " + byteSize(r.Bytes)
}

func isBrokenPipe(err error) bool {
	const windowsBrokenPipe, windowsNoData = syscall.Errno(109), syscall.Errno(232)
	return errors.Is(err, syscall.EPIPE) ||
		runtime.GOOS == "windows" && (errors.Is(err, windowsBrokenPipe) || errors.Is(err, windowsNoData))
}
