//go:build !purego

package lzfse

import "golang.org/x/sys/cpu"

func init() {
	if cpu.X86.HasBMI2 {
		fast = loops{literals: literalLoopBMI2, triples: tripleLoopBMI2}
	}
}

// literalLoopBMI2 is literalLoop.
//
//go:noescape
func literalLoopBMI2(d *decoder, count int)

// tripleLoopBMI2 is tripleLoop, but does not stop for a short distance.
//
//go:noescape
func tripleLoopBMI2(d *decoder) bool
