package main

import (
	"bufio"
	"errors"
	"fmt"
	"os"

	"github.com/unapple/unapple/golden/testdata/build"
)

// halfNoise returns content that deflates to about half its size.
func halfNoise(size int) string { return build.Noise(1, size/2) + build.Prose(size/2) }

// gigabyteImage is a dmg of 1 GB with 10,000 files. Its chunks are stored, or it would be smaller.
func gigabyteImage() []byte {
	content := build.NewFile("", halfNoise(100_000))
	var tree build.Tree
	for i := range 10_000 {
		folder := fmt.Sprintf("folder-%03d", i/100)
		if i%100 == 0 {
			tree = append(tree, build.NewDir(folder))
		}
		content.Path = fmt.Sprintf("%s/file-%05d", folder, i)
		tree = append(tree, content)
	}
	return build.UDIF(build.HFSPlus(tree, build.HFSOptions{Name: "Large"}), build.UDIFOptions{Codec: "stored"})
}

// largeTar has 3 GB that do not deflate, as photos and videos do not.
func largeTar(path string) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(f) // it keeps its first error for Flush
	content := build.Noise(1, 10_000_000)
	for i := range 300 {
		_, _ = w.Write(build.TarEntry('0', fmt.Sprintf("video-%03d", i), content))
	}
	_, _ = w.Write(build.RawTar())
	return errors.Join(w.Flush(), f.Close())
}
