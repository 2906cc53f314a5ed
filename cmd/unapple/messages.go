package main

import (
	"errors"
	"fmt"
	"io/fs"
	"runtime"
	"slices"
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
	// unopened means that not even its format was found.
	unopened bool
}

func (e inputError) Error() string {
	if isURL(e.name) && e.unopened {
		return e.name + ": it is a URL"
	}
	if path, ok := e.err.(*fs.PathError); ok && path.Path == e.name { //nolint:errorlint // only if it is the whole message
		return e.name + ": " + path.Err.Error()
	}
	return inputName(e.name) + ": " + e.err.Error()
}

// inInput names the input, unless err is nil or does so already.
func inInput(name string, err error) error {
	if _, named := errors.AsType[inputError](err); named || err == nil {
		return err
	}
	return inputError{name: name, err: err}
}

func (e inputError) Unwrap() error { return e.err }

// say prints one line to standard error.
func (t *tool) say(format string, args ...any) {
	fmt.Fprintln(t.stderr, "unapple:", escape(fmt.Sprintf(format, args...), false))
}

// oneLine returns err's message with semicolons where errors.Join put line breaks,
// and without its repeats. A line break in a name stays, to be escaped.
func oneLine(err error) string {
	message := err.Error()
	switch err := err.(type) { //nolint:errorlint // it walks the chain itself
	case interface{ Unwrap() error }:
		if inner := err.Unwrap(); inner != nil && strings.Contains(message, "\n") {
			message = strings.Replace(message, inner.Error(), oneLine(inner), 1)
		}
	case interface{ Unwrap() []error }:
		var parts, lines []string
		for _, part := range err.Unwrap() {
			parts = append(parts, part.Error())
			lines = append(lines, oneLine(part))
		}
		if message == strings.Join(parts, "\n") {
			return strings.Join(slices.Compact(lines), "; ")
		}
		for i := range parts { // of a format with several %w
			message = strings.Replace(message, parts[i], lines[i], 1)
		}
	}
	return message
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
		t.say("%s (see %q)", oneLine(usage.error), strings.Join(strings.Fields("unapple "+command+" --help"), " "))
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
		t.say("%s; %s", withFlags(oneLine(err)), advice)
	} else {
		t.say("%s", withFlags(oneLine(err)))
	}
}

// report prints what is missing from an output, and returns the status for it.
func (t *tool) report(name string, r convert.Report) error {
	name = inputName(name)
	t.nameAll(name, "left out: ", r.LeftOut)
	if !t.quiet {
		for _, warning := range r.Warnings {
			t.say("%s: warning: %s", name, withFlags(warning))
		}
		for _, loss := range r.Losses {
			if loss.Count == 1 {
				t.say("%s: warning: %s (%q)", name, withFlags(loss.Kind), loss.Path)
			} else {
				t.say("%s: warning: %s (%d entries, such as %q)", name, withFlags(loss.Kind), loss.Count, loss.Path)
			}
		}
	}
	if len(r.LeftOut) > 0 {
		return status(statusLeftOut)
	}
	return nil
}

// nameAll prints a line for each entry that is lost. A terminal gets only the first
// few, so that they do not scroll away what else was said.
func (t *tool) nameAll(input, what string, lost []error) {
	const few = 10
	shown := lost
	if len(lost) > few+1 && !t.verbose && isTerminal(t.stderr) {
		shown = lost[:few]
	}
	for _, err := range shown {
		t.complain("verify", fmt.Errorf("%s: %s%w", input, what, err))
	}
	if len(shown) < len(lost) {
		t.say("%s: %sand %d more; --verbose names them all", input, what, len(lost)-len(shown))
	}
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
