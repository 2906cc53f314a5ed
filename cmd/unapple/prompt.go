package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"sync"

	"golang.org/x/term"
)

// A prompter asks for a password, and offers the last answer to the next input.
type prompter struct {
	tool *tool
	mu   sync.Mutex
	last []byte
}

func (p *prompter) first() ([]byte, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.last != nil {
		return p.last, nil
	}
	return p.ask("Password: ")
}

func (p *prompter) again() ([]byte, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.ask("Wrong password. Try again: ")
}

// ask reads from the terminal itself, as standard input may be the archive.
func (p *prompter) ask(question string) (_ []byte, err error) {
	t := p.tool
	tty, closeTTY := t.openTerminal()
	defer func() { err = errors.Join(err, closeTTY()) }()
	if !isTerminal(tty) {
		return nil, errors.New("the archive needs a password, and there is no terminal to ask on; give it with --password-file FILE or UNAPPLE_PASSWORD")
	}
	resume := t.progress.pause()
	defer resume()
	fmt.Fprint(t.stderr, question)
	defer fmt.Fprintln(t.stderr)
	password, err := readHidden(t.ctx, int(tty.Fd()))
	if err != nil {
		return nil, err
	}
	p.last = append([]byte{}, password...)
	return p.last, nil
}

func (t *tool) openTerminal() (tty *os.File, closeTTY func() error) {
	name := "/dev/tty"
	if runtime.GOOS == "windows" {
		name = "CONIN$"
	}
	tty, err := os.OpenFile(name, os.O_RDWR, 0)
	if err != nil {
		return t.stdin, func() error { return nil }
	}
	return tty, tty.Close
}

// readHidden gives up when ctx is done, since the run must then remove its output.
func readHidden(ctx context.Context, fd int) ([]byte, error) {
	if state, err := term.GetState(fd); err == nil {
		echo.Lock()
		echo.restore = func() { _ = term.Restore(fd, state) } // nothing more can be done if it fails
		echo.Unlock()
	}
	defer restoreTerminal()
	var line []byte
	done := make(chan error, 1)
	go func() {
		var err error
		line, err = term.ReadPassword(fd)
		done <- err
	}()
	select {
	case err := <-done:
		if err == io.EOF {
			err = errors.New("no password was typed")
		}
		return line, err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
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
		echo.restore = nil
	}
}
