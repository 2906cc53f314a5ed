package parallel

import (
	"math/bits"
	"sync"
)

// pools[i] holds buffers of capacity 1<<i. Fresh memory costs a page fault for
// every 4 KiB, which is more than most decoders spend on filling it.
var pools [bits.UintSize]sync.Pool

const minBuffer = 4 << 10

// Buffer returns n bytes of unspecified content.
func Buffer(n int) []byte {
	class := bits.Len(uint(max(n, minBuffer) - 1))
	if b, ok := pools[class].Get().(*[]byte); ok {
		return (*b)[:n]
	}
	return make([]byte, n, 1<<class)
}

// Recycle gives back a result of Buffer, which must not be used again.
func Recycle(b []byte) {
	if cap(b) >= minBuffer {
		pools[bits.Len(uint(cap(b)))-1].Put(&b)
	}
}
