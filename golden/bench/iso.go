//go:build unix

package main

import (
	"os"

	"github.com/unapple/unapple/golden/testdata/build"
)

// makeISODMG makes a dmg as it is built on Linux: ISO 9660 with Rock Ridge, in zlib chunks.
func makeISODMG() {
	makeTree()
	once("go-iso.dmg", func() {
		shell("xorriso -as mkisofs -quiet -R -graft-points -o go.iso go/=go")
		write("new", build.UDIF(must(os.ReadFile("go.iso")), build.UDIFOptions{}))
		check(os.Remove("go.iso"))
	})
}
