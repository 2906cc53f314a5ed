//go:build unix

package main

import (
	"bytes"
	"fmt"
	"log"
	"os"
	"os/exec"
	"slices"

	"github.com/go-compressions/lzfse"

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

func makeTarXZ() {
	makeTree()
	once("go.tar.xz", func() { shell("bsdtar -cJf new go") }) // one block, so one core
}

func makeZip() {
	makeTree()
	once("go.zip", func() { shell("bsdtar --format zip -cf new go") })
}

func makeDMG() {
	makeTree()
	once("go.dmg", func() { write("new", build.UDIF(hfsPlusVolume(), build.UDIFOptions{})) })
}

// hfsPlusVolume returns one that holds the tree.
func hfsPlusVolume() []byte {
	shell("xorriso -as mkisofs -quiet -hfsplus -graft-points -o go.iso go/=go")
	hybrid := must(os.ReadFile("go.iso"))
	check(os.Remove("go.iso"))
	return build.AppleVolume(hybrid)
}

// makeBackup has the tree as its one domain.
func makeBackup() {
	makeTree()
	once("backup", func() { check(build.WriteFolder("new", build.Backup(loadTree("."), build.BackupOptions{}))) })
}

const manyObjects = 300_000

func makeKeyed() {
	once("many.plist", func() { write("new", build.BinaryList(build.ManyObjects(manyObjects))) })
}

// makeLZFSE repeats one block of text: that of -lzfse, or else 152 kB of Newton's Opticks.
func makeLZFSE() {
	const blocks = 2000
	makeTree()
	plain := must(os.ReadFile("go/src/testdata/Isaac.Newton-Opticks.txt"))[:152_000]
	packed := build.LZFSE(plain)
	if *lzfseFile != "" {
		const headers = 12 + 16 // of the file and of its block
		packed = must(os.ReadFile(*lzfseFile))[headers:]
		plain = must(lzfse.Decompress(packed))
	}
	write("text.pbz", append(build.PBZHeader('e', int64(len(plain))), bytes.Repeat(build.PBZBlock(plain, packed), blocks)...))
	write("text", bytes.Repeat(plain, blocks))
	shell("pigz -f text")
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

// makePkg also packs the same payload for xz, in blocks of the same size.
func makePkg() {
	makeTree()
	once("go.pkg", func() {
		cpio := build.CPIO(loadTree("."), build.CPIOOptions{})
		payload := build.PBZHeader('x', chunkSize)
		for chunk := range slices.Chunk(cpio, chunkSize) {
			payload = append(payload, build.PBZBlock(chunk, xz("-6", chunk))...)
		}
		write("go.cpio", cpio)
		shell("xz -f -6 -T2 --check=none --block-size=16MiB go.cpio")
		write("new", build.Pkg("Payload", payload))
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
