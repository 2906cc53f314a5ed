//go:build unix

package main

import (
	"bytes"
	"log"
	"os"

	"github.com/unapple/unapple/golden/testdata/build"
)

// makeSignedDMG makes a signed image of a signed app of 200 MB. A universal executable is
// half of that, and the rest is the first files of the tree.
func makeSignedDMG() {
	const half = 100_000_000
	makeTree()
	once("signed.dmg", func() {
		var files build.Tree
		var program []byte
		size := 0
		for _, f := range loadTree(".") {
			if f.Kind != build.Regular {
				continue
			}
			if len(f.Data) > 1<<20 && len(program) < half/2 {
				program = append(program, f.Data...)
			} else if size < half {
				size += len(f.Data)
				files = append(files, build.NewFile("Resources/"+f.Path, string(f.Data)))
			}
		}
		authority := build.NewAuthority("Test Root")
		code := build.CodeOptions{Signer: authority.Developer, Stamp: authority.Timestamps.Stamper(build.Epoch)}
		app := build.Bundle(build.BundleOptions{Code: code, Program: string(program[:half/2]), Files: files})
		check(build.WriteFolder("app", app.At("Demo.app")))
		shell("xorriso -as mkisofs -quiet -hfsplus -o app.iso app")
		image := build.UDIF(build.AppleVolume(must(os.ReadFile("app.iso"))), build.UDIFOptions{})
		write("new", build.SignUDIF(image, code, nil))
		shell("rm -r app app.iso")
	})
}

// bothAreWhole wants "untrusted", since the signer is our own. The work is the same as for Apple's.
func bothAreWhole() {
	if report := output("inspect", "signed.dmg"); bytes.Count(report, []byte("untrusted: ")) != 2 {
		log.Fatalf("the image and the app are not both whole:\n%s", report)
	}
}
