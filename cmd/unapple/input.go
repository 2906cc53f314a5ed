package main

import (
	"context"
	"errors"
	"io"
	"os"

	"golang.org/x/term"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers"
)

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

func inputName(name string) string {
	if name == "-" {
		return "standard input"
	}
	return name
}

// open gives up when the context is done, since a pipe or a prompt can block for good.
func (t *tool) open(name string, opts readers.Options) (*readers.Reader, error) {
	if name == "-" && isTerminal(t.stdin) {
		return nil, usagef("standard input is a terminal; pipe an archive in, or name a file")
	}
	if opts.View == "phone" {
		allowGarbage(phoneGarbage)
	}
	var src *readers.Reader
	done := make(chan error, 1)
	go func() {
		var err error
		if name == "-" {
			src, err = readers.NewReader(t.stdin, opts)
		} else {
			src, err = readers.Open(name, opts)
		}
		done <- err
	}()
	select {
	case err := <-done:
		if err != nil {
			return nil, inputError{name: name, err: err, unopened: true}
		}
		return src, nil
	case <-t.ctx.Done():
		restoreTerminal()
		return nil, context.Cause(t.ctx)
	}
}

// read runs an input into a sink of the command's own.
func (t *tool) read(name string, o options, dst convert.Sink) (convert.Report, []readers.Layer, error) {
	src, err := t.open(name, o.read)
	if err != nil {
		return convert.Report{}, nil, inInput(name, err)
	}
	report, err := t.runWatched(dst, src, o.run)
	if err = errors.Join(err, src.Close()); err != nil {
		err = inInput(name, err)
	}
	return report, src.Layers(), err
}

// visit is a sink that calls a function for each entry, and stores nothing.
type visit func(*convert.Entry) error

func (v visit) Write(e *convert.Entry) error { return v(e) }
func (visit) Close() error                   { return nil }
func (visit) Abort() error                   { return nil }

// measure reads a file of unknown size to learn it.
func measure(e *convert.Entry) (err error) {
	if e.Size == convert.UnknownSize {
		e.Size, err = io.Copy(io.Discard, e.Body)
	}
	return err
}
