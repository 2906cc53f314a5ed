package parallel

import (
	"math/bits"
	"sync"
	"time"
)

const (
	minBuffer = 4 << 10
	// keepIdle is how long the buffers outlive the last use of any.
	keepIdle = 2 * time.Second
)

// free.lists[i] holds buffers of capacity 1<<i. Fresh memory costs a page fault for
// every 4 KiB, which is more than a fast decoder spends on filling it. A sync.Pool
// would not do: it keeps some for each core, and drops them all every other
// collection.
var free struct {
	sync.Mutex
	lists [bits.UintSize][][]byte
	size  int64
	used  bool // since the sweeper last looked
	swept bool // a sweeper is scheduled
}

// Buffer returns n bytes of unspecified content.
func Buffer(n int) []byte {
	class := bits.Len(uint(max(n, minBuffer) - 1))
	free.Lock()
	list := free.lists[class]
	if len(list) == 0 {
		free.Unlock()
		b := make([]byte, n, 1<<class)
		adviseHugePages(b)
		return b
	}
	b := list[len(list)-1]
	list[len(list)-1], free.lists[class] = nil, list[:len(list)-1]
	free.size -= int64(cap(b))
	free.Unlock()
	return b[:n]
}

// Recycle gives back a result of Buffer, which must not be used again.
func Recycle(b []byte) {
	if cap(b) < minBuffer {
		return
	}
	free.Lock()
	defer free.Unlock()
	if free.size > budget/2 {
		return
	}
	class := bits.Len(uint(cap(b))) - 1
	free.lists[class] = append(free.lists[class], b)
	free.size += int64(cap(b))
	free.used = true
	if !free.swept {
		free.swept = true
		time.AfterFunc(keepIdle, sweep)
	}
}

// sweep gives the buffers to the collector once the work has stopped.
func sweep() {
	free.Lock()
	defer free.Unlock()
	free.swept, free.used = free.used, false
	if free.swept {
		time.AfterFunc(keepIdle, sweep)
		return
	}
	clear(free.lists[:])
	free.size = 0
}
