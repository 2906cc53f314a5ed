package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime"
	"sync"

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
		return src, err
	case <-t.ctx.Done():
		restoreTerminal()
		return nil, context.Cause(t.ctx)
	}
}

// read runs an input into a sink of the command's own.
func (t *tool) read(name string, o options, dst convert.Sink) (convert.Report, []readers.Layer, error) {
	src, err := t.open(name, o.read)
	if err != nil {
		return convert.Report{}, nil, inputError{name, err}
	}
	report, err := convert.Run(t.ctx, dst, src, o.run)
	if err = errors.Join(err, src.Close()); err != nil {
		err = inputError{name, err}
	}
	return report, src.Layers(), err
}

// visit is a sink that only looks.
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

func (t *tool) loadSecrets(o *readers.Options) (err error) {
	if o.Key, err = readSecret("key-file", t.keyFile); err != nil {
		return err
	}
	if o.SignerKey, err = readSecret("signer-key", t.signerKeyFile); err != nil {
		return err
	}
	password, err := readSecret("password-file", t.passwordFile)
	if line, ok := bytes.CutSuffix(password, []byte("\n")); ok {
		password = bytes.TrimSuffix(line, []byte("\r"))
	}
	if fromEnv := os.Getenv("UNAPPLE_PASSWORD"); password == nil && fromEnv != "" {
		password = []byte(fromEnv)
	}
	if password != nil {
		o.Password = func() ([]byte, error) { return password, nil }
	} else if isTerminal(t.stderr) {
		o.Password = sync.OnceValues(t.prompt)
	}
	return err
}

// readSecret keeps the file's name out of its errors, in case the secret itself
// was typed in its place.
func readSecret(flag, name string) (secret []byte, err error) {
	if name == "" {
		return nil, nil
	}
	f, err := os.Open(name)
	if err == nil {
		secret, err = io.ReadAll(io.LimitReader(f, 1<<20))
		err = errors.Join(err, f.Close())
	}
	if named, ok := errors.AsType[*fs.PathError](err); ok {
		err = named.Err
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the file given to --%s: %w", flag, err)
	}
	return secret, nil
}

// echo undoes what a prompt did to the terminal.
var echo struct {
	sync.Mutex
	restore func()
}

func restoreTerminal() {
	echo.Lock()
	defer echo.Unlock()
	if echo.restore != nil {
		echo.restore()
	}
}

// prompt reads from the terminal itself, as standard input may be the archive.
func (t *tool) prompt() (password []byte, err error) {
	name := "/dev/tty"
	if runtime.GOOS == "windows" {
		name = "CONIN$"
	}
	tty, err := os.OpenFile(name, os.O_RDWR, 0)
	if err != nil {
		tty = t.stdin
		if !isTerminal(tty) {
			return nil, errors.New("the archive needs a password, and there is no terminal to ask on; give it with --password-file FILE or UNAPPLE_PASSWORD")
		}
	} else {
		defer func() { err = errors.Join(err, tty.Close()) }()
	}
	fd := int(tty.Fd())
	if state, err := term.GetState(fd); err == nil {
		echo.Lock()
		echo.restore = func() { _ = term.Restore(fd, state) } // nothing more can be done if it fails
		echo.Unlock()
	}
	fmt.Fprint(t.stderr, "Password: ")
	defer fmt.Fprintln(t.stderr)
	return term.ReadPassword(fd)
}
