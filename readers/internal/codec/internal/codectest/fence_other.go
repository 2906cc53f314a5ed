//go:build !unix

package codectest

import "testing"

// Fenced calls use with n zero bytes. Only on Unix are there fences around them.
func Fenced(_ testing.TB, n int, use func(b []byte)) { use(make([]byte, n)) }
