// Inputs writes the files that the page's tests and its benchmark open.
//
//	go run ./cmd/web/test/inputs FOLDER NAME...
package main

import (
	"bytes"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/unapple/unapple/cmd/web/internal/sample"
	"github.com/unapple/unapple/golden/testdata/build"
)

// inputs are written by name, each to the path that it is given.
var inputs = map[string]func(path string) error{
	"Horizon.dmg":  file(sample.DiskImage),
	"markup.zip":   file(markup),
	"windows.tar":  file(windowsNames),
	"cut.tar":      file(cutTar),
	"altered.zip":  file(alteredZip),
	"stream.tgz":   file(stream),
	"zeros.tar":    zeros(3, 100<<20),
	"endless.tar":  zeros(25, 2e9),
	"many.tar":     file(many),
	"Backup":       twoBackups,
	"locked.zip":   file(func() []byte { return lockedBackup(10) }),
	"rounds.zip":   file(func() []byte { return lockedBackup(10_000_000) }),
	"gigabyte.dmg": file(gigabyteImage),
	"large.tar":    largeTar,
}

func main() {
	if len(os.Args) < 3 {
		log.Fatal("usage: inputs FOLDER NAME...")
	}
	for _, name := range os.Args[2:] {
		write := inputs[name]
		if write == nil {
			log.Fatalf("there is no input %q", name)
		}
		if err := write(filepath.Join(os.Args[1], name)); err != nil {
			log.Fatal(err)
		}
	}
}

func file(content func() []byte) func(string) error {
	return func(path string) error { return os.WriteFile(path, content(), 0o666) }
}

// server is on the loopback address. The test of the network listens there.
const server = "http://127.0.0.1:18923"

// markup has names and content that would act, if they were taken for a part of the page.
func markup() []byte {
	const act = `top.document.title='acted'`
	const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><script>` + act + `</script>` +
		`<image href="` + server + `/svg" width="9" height="9"/></svg>`
	page := strings.NewReplacer("ACT", act, "SERVER", server).Replace(`<!DOCTYPE html>
<meta http-equiv="refresh" content="0; url=SERVER/refresh"><base href="SERVER/">
<link rel="preconnect" href="SERVER"><link rel="prefetch" href="SERVER/prefetch">
<link rel="stylesheet" href="SERVER/sheet"><link rel="stylesheet" href="own.css">
<style>@import "SERVER/import"; body { background: url(SERVER/background) }</style>
<script>ACT</script><script src="SERVER/script"></script>
<h1>Heading</h1><img src="SERVER/picture" onerror="ACT"><img id="own" src="picture.svg" onload="ACT">
<a id="site" href="SERVER/link" ping="SERVER/ping">site</a> <a id="script" href="javascript:ACT">script</a>
<a id="beside" href="two%20words.txt">beside</a>
<form action="SERVER/form"><button id="send">send</button></form>
<iframe src="SERVER/frame"></iframe><iframe srcdoc="<link rel=preconnect href=SERVER>"></iframe>
<iframe id="inner" src="inner.html"></iframe><object data="SERVER/object"></object><video src="SERVER/video"></video>`)
	return build.Zip(build.Tree{
		build.NewFile(`<img src=x onerror="`+act+`">`, "<script>"+act+"</script>"),
		build.NewFile("photo\u202egpj.exe", "x"),
		build.NewFile("page.html", page),
		build.NewFile("inner.html", `<p>Inner</p><img src="`+server+`/inner" onerror="`+act+`">`),
		build.NewFile("frames.html", `<frameset cols="*,*"><frame src="inner.html"><frame src="`+server+`/frameset"></frameset>`),
		build.NewFile("own.css", `@import "more.css"; h1 { font-size: 50px }`),
		build.NewFile("more.css", `h1 { color: rgb(1, 2, 3) }`),
		build.NewFile("picture.svg", svg),
		build.NewFile("two words.txt", "Beside the page"),
		build.NewFile("data.json", `{"<b>": "<script>", "large": 12345678901234567891}`),
		build.NewFile("photo.heic", "\x00\x00\x00\x18ftypheic"),
	})
}

func windowsNames() []byte {
	return build.Tar(build.Tree{build.NewFile("a:b?.txt", "1"), build.NewFile("CON", "2"), build.NewFile("x", "3"), build.NewFile("X", "4")})
}

var threeFiles = build.Tree{
	build.NewFile("first.txt", "The first file"),
	build.NewFile("second.txt", "The second file"),
	build.NewFile("third.txt", build.Prose(5000)),
}

// cutTar ends inside its third file.
func cutTar() []byte { return build.Tar(threeFiles)[:4000] }

// alteredZip lists well, but its second file does not match its checksum.
func alteredZip() []byte {
	var entries []build.ZipEntry
	for _, f := range threeFiles {
		entries = append(entries, build.StoredZipEntry(f.Path, string(f.Data)))
	}
	return bytes.Replace(build.RawZip(entries...), []byte("second file"), []byte("SECOND FILE"), 1)
}

// stream is too large to be browsed without the browser's storage.
func stream() []byte {
	const line = "a private line\n"
	return build.Gzip(build.Tar(build.Tree{
		build.NewFile("before.txt", strings.Repeat("b", 10<<20)),
		build.NewFile("private.txt", strings.Repeat(line, 200_000)),
		build.NewFile("after.txt", strings.Repeat("a", 30<<20)),
	}))
}

// zeros returns a writer of a tar whose files are holes, which take no room on most disks.
// Their size is a multiple of 512.
func zeros(files, size int) func(string) error {
	return func(path string) error {
		f, err := os.Create(path)
		if err != nil {
			return err
		}
		var at int64
		for i := 0; i < files && err == nil; i++ {
			_, err = f.WriteAt(build.TarHeader('0', fmt.Sprintf("zeros-%04d", i), "", size), at)
			at += 512 + int64(size)
		}
		return errors.Join(err, f.Truncate(at+1024), f.Close())
	}
}

// many has 100,000 files in one folder.
func many() []byte {
	var entries [][]byte
	for i := range 100_000 {
		entries = append(entries, build.TarEntry('0', fmt.Sprintf("file-%06d.txt", i), ""))
	}
	return build.RawTar(entries...)
}

func lockedBackup(rounds uint32) []byte {
	return build.Zip(build.Backup(build.Phone(), build.BackupOptions{Password: "sesame", Rounds: rounds, Device: "Maya’s iPhone"}))
}

// twoBackups is the folder in which iTunes keeps them.
func twoBackups(path string) error {
	first := build.Below("0001", build.Backup(build.Phone(), build.BackupOptions{Device: "Old phone"}))
	second := build.Below("0002", build.Backup(build.Phone(), build.BackupOptions{Device: "New phone"}))
	return build.WriteFolder(path, append(first, second...))
}
