// Unapple turns Apple's containers into a tar, a zip or a directory.
//
// Run "unapple --help" for its commands.
package main

import (
	"context"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"
)

// The exit statuses. A signal gives 128 plus its number, as a shell would.
const (
	statusFailed  = 1
	statusUsage   = 2
	statusLeftOut = 3
	statusSignal  = 128
)

func main() { os.Exit(run()) }

func run() int {
	defer runtime.KeepAlive(ballast())
	allowGarbage(usualGarbage)
	t := &tool{ctx: watchSignals(), stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr, ownConsole: hasOwnConsole()}
	return t.run(arguments())
}

// interrupted is the cause of a run that a signal stopped.
type interrupted struct{ signal syscall.Signal }

func (interrupted) Error() string { return "interrupted" }
func (interrupted) Unwrap() error { return context.Canceled }

// watchSignals turns a signal into a cancelled context, so that outputs are removed.
// A second Ctrl-C ends the program at once, whatever that leaves behind.
func watchSignals() context.Context {
	signal.Ignore(syscall.SIGPIPE) // a write then fails, and is cleaned up after
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	ctx, cancel := context.WithCancelCause(context.Background())
	go func() {
		s, _ := (<-signals).(syscall.Signal)
		cancel(interrupted{s})
		awaitCleanup(signals)
		restoreTerminal()
		os.Exit(statusSignal + int(s))
	}()
	return ctx
}

// awaitCleanup does not wait for the run itself: a write to a pipe that nobody reads
// cannot be cancelled, and leaves nothing behind.
func awaitCleanup(again <-chan os.Signal) {
	ticker := time.NewTicker(200 * time.Millisecond)
	defer ticker.Stop()
	for {
		select {
		case s := <-again:
			if s == syscall.SIGINT { // the others are often sent twice, to a process and its group
				return
			}
		case <-ticker.C:
			if !cleaning.Load() {
				return
			}
		}
	}
}
