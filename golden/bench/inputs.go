//go:build unix

package main

import (
	"bytes"
	"fmt"
	"log"
	"os"
	"os/exec"
	"slices"

	"github.com/unapple/unapple/golden/testdata/build"
)

// once makes an input unless an earlier run did. Its maker writes to "new".
func once(name string, create func()) {
	if _, err := os.Stat(name); err == nil {
		return
	}
	log.Println("making", name)
	check(os.RemoveAll("new"))
	create()
	check(os.Rename("new", name))
}

func write(name string, data []byte) { check(os.WriteFile(name, data, 0o666)) }

func makeTree() { once("go", func() { shell(`cp -RL "$(go env GOROOT)" new; chmod -R u+w new`) }) }

func makeXAR() {
	makeTree()
	once("go.xar", func() { shell("bsdtar --format xar -cf new go") })
}

func makeTarGzip() {
	makeTree()
	once("go.tar.gz", func() { shell("bsdtar -czf new go") })
}

const manyFiles = 100_000

// smallFiles is a tree of count files, a hundred to a directory.
func smallFiles(count int) (tree build.Tree) {
	for i := range count {
		dir := fmt.Sprintf("folder-%05d", i/100)
		if i%100 == 0 {
			tree = append(tree, build.File{Kind: build.Dir, Path: dir, Mode: 0o755, Time: build.Epoch})
		}
		tree = append(tree, build.File{Kind: build.Regular, Path: fmt.Sprintf("%s/file-%07d.txt", dir, i), Mode: 0o644, Time: build.Epoch, Data: fmt.Appendln(nil, "file", i)})
	}
	return tree
}

func makeManyXAR() {
	once("many.xar", func() {
		write("many.tar", build.Tar(smallFiles(manyFiles)))
		shell("rm -rf many; mkdir many; bsdtar -xf many.tar -C many; bsdtar --format xar -cf new many; rm -r many many.tar")
	})
}

func xz(preset string, data []byte) []byte {
	cmd := exec.Command("xz", preset, "--check=none", "-T1")
	cmd.Stdin = bytes.NewReader(data)
	return must(cmd.Output())
}

const chunkSize = 16 << 20

func makePkg() {
	makeTree()
	once("go.pkg", func() {
		payload := build.PBZHeader('x', chunkSize)
		chunks := []byte(nil)
		for chunk := range slices.Chunk(build.CPIO(loadTree("."), build.CPIOOptions{}), chunkSize) {
			packed := xz("-6", chunk)
			payload = append(payload, build.PBZBlock(chunk, packed)...)
			chunks = append(chunks, packed...)
		}
		write("go.chunks.xz", chunks)
		write("new", build.Pkg("Payload", payload))
	})
}

// makeAAR gives it the block size of Apple's tool and, like that, no digests.
func makeAAR() {
	makeTree()
	once("go.aar", func() {
		plain := build.AAR(loadTree("."), build.AAROptions{})
		write("plain", plain)
		shell("pigz -c plain > go.aar.gz; rm plain")
		write("new", build.PBZ('e', 4<<20, plain))
	})
}

// makeWrapper makes sixteen files of 64 MiB.
func makeWrapper() {
	makeXAR()
	once("big.rtfd", func() {
		content := bytes.Repeat(must(os.ReadFile("go.xar")), 2)[:64<<20]
		var tree build.Tree
		for i := range 16 {
			tree = append(tree, build.File{Kind: build.Regular, Path: fmt.Sprintf("video-%02d", i), Mode: 0o644, Time: build.Epoch, Data: content})
		}
		write("plain", content)
		shell("for i in $(seq 16); do cat plain; done | cksum > big.cksum; rm plain")
		write("new", build.Wrapper(tree))
	})
}
