//go:build !purego

package inflate

import "golang.org/x/sys/cpu"

func init() {
	if cpu.X86.HasBMI2 {
		fastLoop = decodeFastBMI2
	}
}

// decodeFastBMI2 is decodeFast.
//
//go:noescape
func decodeFastBMI2(d *decoder) bool
