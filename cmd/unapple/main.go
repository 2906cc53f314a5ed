// Unapple turns Apple's containers into a tar, a zip or a directory.
//
// Run "unapple --help" for its commands.
package main

import (
	"context"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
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
	// Most of the heap is buffers that are reused, and by default garbage could grow as
	// large as they are. The ballast, which is never touched and so takes no memory,
	// keeps the lower percentage from collecting a small heap all the time.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(20)
		defer runtime.KeepAlive(make([]byte, 32<<20))
	}
	t := &tool{ctx: watchSignals(), stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr}
	return t.run(os.Args[1:])
}

// interrupted is the cause of a run that a signal stopped.
type interrupted struct{ signal syscall.Signal }

func (interrupted) Error() string { return "interrupted" }
func (interrupted) Unwrap() error { return context.Canceled }

// watchSignals turns signals into a cancelled context, so that outputs are removed.
func watchSignals() context.Context {
	signal.Ignore(syscall.SIGPIPE) // a write then fails, and is cleaned up after
	signals := make(chan os.Signal, 1)
	for _, s := range []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		if s != syscall.SIGHUP || !signal.Ignored(s) { // as under nohup
			signal.Notify(signals, s)
		}
	}
	ctx, cancel := context.WithCancelCause(context.Background())
	go func() {
		s, _ := (<-signals).(syscall.Signal)
		cancel(interrupted{s})
		// A write to a pipe that nobody reads cannot be cancelled, and leaves nothing.
		for time.Sleep(200 * time.Millisecond); cleaning.Load(); {
			time.Sleep(200 * time.Millisecond)
		}
		os.Exit(statusSignal + int(s))
	}()
	return ctx
}
