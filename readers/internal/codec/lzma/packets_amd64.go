//go:build !purego

package lzma

import "golang.org/x/sys/cpu"

func init() {
	if cpu.X86.HasBMI1 && cpu.X86.HasBMI2 {
		packets = decodePacketsBMI
	}
}

// decodePacketsBMI is decodePackets. It leaves a match in d.pending if that is
// invalid, passes outEnd, or comes within spill of the end of the window.
//
//go:noescape
func decodePacketsBMI(d *decoder, outEnd, lastStart int)
