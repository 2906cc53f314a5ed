package main

import (
	"errors"
	"fmt"
	"io/fs"
	"runtime"
	"strconv"
	"strings"
	"syscall"

	"github.com/unapple/unapple/convert"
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
	if advice := t.advise(command, err); advice != "" {
		t.say("%v; %s", err, advice)
	} else {
		t.say("%v", err)
	}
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

func isBrokenPipe(err error) bool {
	const windowsBrokenPipe, windowsNoData = syscall.Errno(109), syscall.Errno(232)
	return errors.Is(err, syscall.EPIPE) ||
		runtime.GOOS == "windows" && (errors.Is(err, windowsBrokenPipe) || errors.Is(err, windowsNoData))
}
