package main

import (
	"os"
	"runtime/debug"
)

// How much garbage may gather before it is collected, as a percentage of the memory in use.
const (
	// Most of that memory is usually buffers that are reused. They are large, and take the
	// collector no time.
	usualGarbage = 20
	// The phone view holds an index of small objects, which each collection goes through.
	// At 20%, that took more than half of the time for 500,000 photos.
	phoneGarbage = 100
)

// allowGarbage leaves alone a percentage that the user has set.
func allowGarbage(percent int) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}

// ballast counts as memory in use, so that a small heap is not collected all the time. It is
// never touched, and so takes none.
func ballast() []byte { return make([]byte, 16<<20) }
