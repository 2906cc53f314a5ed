//go:build unix

package main

import (
	"fmt"
	"log"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/unapple/unapple/golden/testdata/build"
)

func repeated(times int, output, args string, env ...string) usage {
	var all []usage
	for range times {
		all = append(all, measure(output, slices.Concat([]string{"env"}, env, []string{binary}, strings.Fields(args))...))
	}
	check(os.RemoveAll(output))
	return summarize(all)
}

// makeLarge makes an Apple Archive whose one file is the same 4 MiB many times.
func makeLarge(name string, blocks int) {
	makeTree()
	once(name, func() {
		const blockSize = 4 << 20
		block := build.Tar(loadTree("."))[100<<20:][:blockSize]
		size := int64(blocks) * blockSize
		header := build.Entry('F', "large", build.Raw("DATC"+string(build.Words(int(size), int(size>>32)))))
		write("new", slices.Concat(build.PBZHeader('e', blockSize), build.PBZBlock(header, header), slices.Repeat(build.PBZBlock(block, build.LZFSE(block)), blocks)))
	})
}

func makeGrowing() {
	makeLarge("size1.aar", 128)
	makeLarge("size10.aar", 1280)
	for name, count := range map[string]int{"count1": manyFiles, "count10": 10 * manyFiles} {
		once(name+".aar", func() { write("new", build.PBZ('e', 4<<20, build.AAR(smallFiles(count), build.AAROptions{}))) })
		once(name+".xar", func() { write("new", build.XAR(smallFiles(count), build.XAROptions{Encoding: "octet-stream"})) })
	}
}

func growth() {
	fmt.Println("| Job | Time | At ten times | Growth | Peak memory | At ten times |\n|---|---|---|---|---|---|")
	for _, job := range [][3]string{
		{"one file of 512 MiB, aar to tar on a pipe", "", "convert size%d.aar -"},
		{"one file of 512 MiB, aar to zip", "o.zip", "convert size%d.aar o.zip"},
		{"one file of 512 MiB, aar to reproducible tar on a pipe", "", "convert --reproducible size%d.aar -"},
		{"100,000 files, aar to tar on a pipe", "", "convert count%d.aar -"},
		{"100,000 files, aar to zip", "o.zip", "convert count%d.aar o.zip"},
		{"100,000 files, xar to tar on a pipe", "", "convert count%d.xar -"},
	} {
		if strings.Contains(job[0], *only) {
			makeGrowing()
			a := repeated(3, job[1], fmt.Sprintf(job[2], 1))
			b := repeated(3, job[1], fmt.Sprintf(job[2], 10))
			fmt.Printf("| %s | %s | %s | %.1fx | %s | %s |\n", job[0], seconds(a.Wall), seconds(b.Wall),
				b.Wall.Seconds()/a.Wall.Seconds(), mebibytes(a.Memory), mebibytes(b.Memory))
		}
	}
}

// makeXIP has the scale of Xcode's: 170,000 entries in 10 GB, a fifth of them hard
// links. Its content repeats, so that packing it takes minutes and not an hour.
func makeXIP() {
	makeTree()
	once("big.xip", func() {
		const entries, size = 170_000, 59_000
		text := slices.Repeat(must(os.ReadFile("go/src/archive/tar/format.go"))[:1000], size/1000)
		content := build.PBZHeader('x', chunkSize)
		chunk := []byte(nil)
		for i := range entries + 1 {
			f, inode, names := build.File{Kind: build.Regular, Mode: 0o644, Time: build.Epoch, Data: text}, i, 1
			f.Path = fmt.Sprintf("./Big.app/Contents/Developer/Platforms/Example.platform/SDKs/Example.sdk/folder-%04d/file-%06d.h", i/100, i)
			if n := i % 10; i == entries {
				f = build.Trailer
			} else if n < 2 {
				inode, names = i-n, 2
				if n == 1 {
					f.Data = build.Filler(size)
				}
			}
			for chunk = append(chunk, build.ODC(f, inode, names)...); len(chunk) >= chunkSize || i == entries && len(chunk) > 0; {
				plain := chunk[:min(chunkSize, len(chunk))]
				content = append(content, build.PBZBlock(plain, xz("-0", plain))...)
				chunk = append(chunk[:0], chunk[len(plain):]...)
			}
		}
		write("new", build.XIP(content))
	})
}

func makeBounded() {
	makeXIP()
	makePkg()
	if n := strings.Count(string(output("list", "big.xip")), ".h\n"); n != 170_000 {
		log.Fatalf("the xip lists %d files", n)
	}
}

func bounds() {
	makeInputs := sync.OnceFunc(makeBounded)
	fmt.Println("\n| Job | Time | Peak memory |\n|---|---|---|")
	// A temporary directory that does not exist shows that nothing is set aside.
	const noTemp, manyCores = "TMPDIR=/nonexistent", "GOMAXPROCS=64"
	for _, job := range [][4]string{
		{"a 10 GB xip of 170,000 entries to tar on a pipe, without a temporary directory", "", "convert big.xip -", noTemp},
		{"the same to zip", "o.zip", "convert big.xip o.zip", noTemp},
		{"the same to a directory", "o", "convert big.xip o/", noTemp},
		{"pkg (pbzx) to zip with --jobs 64", "o.zip", "convert --jobs 64 go.pkg o.zip", noTemp},
		{"the same, told that there are 64 cores", "o.zip", "convert --jobs 64 go.pkg o.zip", manyCores},
		{"the xip to tar.gz, told that there are 64 cores", "o.tar.gz", "convert --jobs 64 big.xip o.tar.gz", manyCores},
	} {
		if strings.Contains(job[0], *only) {
			makeInputs()
			u := repeated(1, job[1], job[2], job[3])
			fmt.Printf("| %s | %s | %s |\n", job[0], seconds(u.Wall), mebibytes(u.Memory))
		}
	}
}
