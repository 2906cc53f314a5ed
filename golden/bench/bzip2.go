//go:build unix

package main

import "github.com/unapple/unapple/golden/testdata/build"

// makeTarBzip2 makes one stream, as bzip2 itself writes it.
func makeTarBzip2() {
	makeTree()
	once("go.tar.bz2", func() { shell("bsdtar -cjf new go") })
}

func tarBzip2HoldsTree() { requireTree(summarizeTar(output("convert", "go.tar.bz2", "-"))) }

func makeBzip2DMG() {
	makeTree()
	once("go-bzip2.dmg", func() { write("new", build.UDIF(hfsPlusVolume(), build.UDIFOptions{Codec: "bzip2"})) })
}
