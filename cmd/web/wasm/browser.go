//go:build js

package main

import (
	"context"
	"crypto"
	"encoding/json"
	"errors"
	"sync"
	"syscall/js"
	"unsafe"

	"github.com/unapple/unapple/cmd/web/internal/chosen"
)

// A browser does for Go what only JavaScript can.
//
// Bytes are passed as an address in this program's memory. As JavaScript arrays they
// would live until Go next collects, which can be a gigabyte later.
type browser struct {
	worker js.Value

	mu      sync.Mutex
	asked   int
	waiting map[int]question
}

type question struct {
	// buffer is held here to keep it on the heap, where nothing moves.
	buffer []byte
	answer chan answer
}

type answer struct {
	failed bool
	text   string // JSON, or the cause of the failure
}

// ask calls one of the services in src/worker/services.ts, which may read or fill
// buffer, and waits for its answer. Other goroutines run meanwhile.
func (b *browser) ask(service string, buffer []byte, args ...any) (string, error) {
	q := question{buffer, make(chan answer, 1)}
	b.mu.Lock()
	b.asked++
	number := b.asked
	b.waiting[number] = q
	b.mu.Unlock()

	address := uintptr(unsafe.Pointer(unsafe.SliceData(buffer)))
	b.worker.Call("ask", append([]any{number, service, address, len(buffer)}, args...)...)
	a := <-q.answer
	if a.failed {
		return "", errors.New(a.text)
	}
	return a.text, nil
}

// do is ask, for a service that has no result.
func (b *browser) do(service string, buffer []byte, args ...any) error {
	_, err := b.ask(service, buffer, args...)
	return err
}

func (b *browser) answer(number int, failed bool, text string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.waiting[number].answer <- answer{failed, text}
	delete(b.waiting, number)
}

// List implements chosen.Host.
func (b *browser) List(dir string) (items []chosen.Item, err error) {
	text, err := b.ask("list", nil, dir)
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal([]byte(text), &items)
	return items, err
}

// Read implements chosen.Host.
func (b *browser) Read(name string, p []byte, offset int64) error {
	return b.do("read", p, name, offset)
}

// PutBlock implements scratch.Host.
func (b *browser) PutBlock(file, index int64, data []byte) error {
	return b.do("putBlock", data, file, index)
}

// GetBlock implements scratch.Host.
func (b *browser) GetBlock(file, index int64, data []byte) error {
	return b.do("getBlock", data, file, index)
}

// DropBlocks implements scratch.Host.
func (b *browser) DropBlocks(file int64) error { return b.do("dropBlocks", nil, file) }

// pbkdf2 uses WebCrypto, which is ten times as fast as Go is here, and cannot be stopped.
func (b *browser) pbkdf2(_ context.Context, hash crypto.Hash, password, salt []byte, rounds, size int) ([]byte, error) {
	key := make([]byte, size)
	return key, b.do("pbkdf2", key, hash.String(), toArray(password), toArray(salt), rounds)
}

func toArray(p []byte) js.Value {
	array := js.Global().Get("Uint8Array").New(len(p))
	js.CopyBytesToJS(array, p)
	return array
}

// An output passes the bytes of one request to the page, and waits until it has stored them.
type output struct {
	browser *browser
	request int
}

func (o output) Write(p []byte) (int, error) {
	if err := o.browser.do("write", p, o.request); err != nil {
		return 0, err
	}
	return len(p), nil
}
