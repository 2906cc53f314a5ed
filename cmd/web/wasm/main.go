//go:build js

// Wasm is the library as the page's worker runs it. It joins package session to
// src/worker, which has the other end of each function here.
package main

import (
	"bufio"
	"context"
	"sync"
	"syscall/js"
	"time"
	_ "time/tzdata" // a browser gives only the name of its zone

	"github.com/unapple/unapple/cmd/web/internal/chosen"
	"github.com/unapple/unapple/cmd/web/internal/scratch"
	"github.com/unapple/unapple/cmd/web/internal/session"
)

const (
	outputChunk      = 1 << 20
	progressInterval = 100 * time.Millisecond
)

func main() {
	setLocalZone()
	b := &browser{worker: js.Global().Get("unappleWorker"), waiting: map[int]question{}}
	host := session.Host{Files: chosen.New(b), Temp: scratch.Storage(b)}
	if hasWebCrypto := js.Global().Get("crypto").Get("subtle").Truthy(); hasWebCrypto {
		host.PBKDF2 = b.pbkdf2
	}
	s := &server{browser: b, session: session.New(host)}
	b.worker.Call("ready", map[string]any{
		"request": export(func(args []js.Value) { s.start(args[0].Int(), args[1].String(), args[2].String()) }),
		"cancel":  export(func(args []js.Value) { s.cancel(args[0].Int()) }),
		"answer":  export(func(args []js.Value) { b.answer(args[0].Int(), args[1].Bool(), args[2].String()) }),
	})
	select {}
}

// setLocalZone replaces Go's own idea of the zone here, which is today's offset all year
// round. Conversations would then show half their times an hour out.
func setLocalZone() {
	name := js.Global().Get("Intl").Call("DateTimeFormat").Call("resolvedOptions").Get("timeZone")
	if zone, err := time.LoadLocation(name.String()); err == nil {
		time.Local = zone
	}
}

// export makes a function for JavaScript to call. It must not wait for anything.
func export(f func(args []js.Value)) js.Func {
	return js.FuncOf(func(_ js.Value, args []js.Value) any {
		f(args)
		return nil
	})
}

// A server runs the page's requests, each on a goroutine.
type server struct {
	browser *browser
	session *session.Session
	running sync.Map // a request's number to its context.CancelFunc
}

func (s *server) start(request int, method, params string) {
	ctx, cancel := context.WithCancel(context.Background())
	s.running.Store(request, cancel)
	go func() {
		defer s.cancel(request)
		out := bufio.NewWriterSize(output{s.browser, request}, outputChunk)
		watch := func(progress func() (done, total int64)) { go s.reportProgress(ctx, request, progress) }
		reply := s.session.Do(session.Call{Context: ctx, Out: out, Watch: watch}, method, []byte(params))
		_ = out.Flush() // the page refused the bytes, so it has the error
		s.browser.worker.Call("reply", request, string(reply))
	}()
}

func (s *server) cancel(request int) {
	if cancel, ok := s.running.LoadAndDelete(request); ok {
		cancel.(context.CancelFunc)()
	}
}

func (s *server) reportProgress(ctx context.Context, request int, progress func() (done, total int64)) {
	ticker := time.NewTicker(progressInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			done, total := progress()
			s.browser.worker.Call("progress", request, done, total)
		case <-ctx.Done():
			return
		}
	}
}
