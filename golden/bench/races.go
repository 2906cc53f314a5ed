//go:build unix

package main

import (
	"bytes"
	"fmt"
	"log"
	"os"
	"os/exec"
	"slices"
	"strings"
)

// A race is one job, done by unapple and by its peers in turn.
type race struct {
	name   string
	input  func()
	ours   string
	peers  []string // the fastest counts
	output string
	// verify stops the benchmark if our output is not the right tree.
	verify func()

	speedup float64 // the target
	memory  int64   // the target, in MiB
	sized   bool    // the output may be at most 2% larger than the peer's
}

var allRaces = []race{
	{"xar to zip", makeXAR, "convert go.xar o.zip", []string{"bsdtar --format zip -cf o.zip @go.xar"}, "o.zip", zipHoldsTree, 7, 64, false},
	{"xar to tar", makeXAR, "convert go.xar o.tar", []string{"bsdtar -cf o.tar @go.xar"}, "o.tar", tarHoldsTree, 1.3, 64, false},
	{"xar to directory", makeXAR, "convert go.xar out/", []string{"bsdtar -xf go.xar -C out", "7zz x -oout go.xar"}, "out/", dirHoldsTree, 1.3, 64, false},
	{"tar.gz to zip", makeTarGzip, "convert go.tar.gz o.zip", []string{"bsdtar --format zip -cf o.zip @go.tar.gz"}, "o.zip", zipHoldsTree, 4.5, 64, true},
	{"directory to zip", makeTree, "convert --prefix go go o.zip", []string{"zip -qry o.zip go"}, "o.zip", zipHoldsTree, 4, 64, true},
	{"list a xar of 100,000 files", makeManyXAR, "list many.xar", []string{"bsdtar -tvf many.xar"}, "", listsMany, 3, 96, false},
	{"pkg (pbzx) to tar on a pipe", makePkg, "convert go.pkg -", []string{"xz -dc -T1 go.chunks.xz"}, "", pkgHoldsTree, 1.6, 160, false},
	{"verify an LZFSE archive", makeAAR, "verify go.aar", []string{"pigz -t go.aar.gz"}, "", aarHoldsTree, 6, 64, false},
	{"1 GiB wrapper to tar", makeWrapper, "convert big.rtfd o.tar", []string{"cp big.rtfd o.tar"}, "o.tar", wrapperHoldsContent, 1 / 1.5, 32, false},
}

func races() {
	fmt.Println("| Job | Peer | Peer's time | Time | CPU time | Speed-up (target) | Peak memory (target) | Output (against the peer's) |")
	fmt.Println("|---|---|---|---|---|---|---|---|")
	for _, r := range allRaces {
		if strings.Contains(r.name, *only) {
			r.input()
			fmt.Println(r.run())
		}
	}
}

func size(name string) int64 {
	if info, err := os.Stat(name); err == nil && info.Mode().IsRegular() {
		return info.Size()
	}
	return 0
}

func (r race) run() string {
	var ours []usage
	var ourSize, peerSize int64
	theirs := make([][]usage, len(r.peers))
	for range *runs {
		for i, peer := range r.peers {
			theirs[i] = append(theirs[i], measure(r.output, strings.Fields(peer)...))
		}
		peerSize = size(r.output)
		ours = append(ours, measure(r.output, append([]string{binary}, strings.Fields(r.ours)...)...))
		ourSize = size(r.output)
	}
	r.verify()
	check(os.RemoveAll(r.output))

	fastest := 0
	for i := range theirs {
		if summarize(theirs[i]).Wall < summarize(theirs[fastest]).Wall {
			fastest = i
		}
	}
	ratios := make([]float64, len(ours))
	for i := range ours {
		ratios[i] = theirs[fastest][i].Wall.Seconds() / ours[i].Wall.Seconds()
	}
	miss := func(missed bool) string { return map[bool]string{true: " **missed**"}[missed] }
	u, output := summarize(ours), ""
	if ourSize > 0 {
		growth := 100 * (float64(ourSize)/float64(peerSize) - 1)
		output = fmt.Sprintf("%.1f MB (%+.1f%%)%s", float64(ourSize)/1e6, growth, miss(r.sized && growth > 2))
	}
	return fmt.Sprintf("| %s | %s | %s | %s | %s | %.2fx (%.2gx)%s | %s (%d)%s | %s |",
		r.name, strings.Fields(r.peers[fastest])[0], seconds(summarize(theirs[fastest]).Wall), seconds(u.Wall), seconds(u.CPU),
		median(ratios), r.speedup, miss(median(ratios) < r.speedup), mebibytes(u.Memory), r.memory, miss(u.Memory > r.memory<<20), output)
}

func requireTree(got []string) {
	slices.Sort(got)
	if !slices.Equal(got, summarizeTree(loadTree("."))) {
		log.Fatal("the output does not hold the input's tree")
	}
}

func zipHoldsTree() { requireTree(summarizeZip("o.zip")) }
func dirHoldsTree() { requireTree(summarizeTree(loadTree("out"))) }

func tarHoldsTree() {
	requireTree(summarizeTar(must(os.ReadFile("o.tar"))))
}

func output(args ...string) []byte { return must(exec.Command(binary, args...).Output()) }

func pkgHoldsTree() {
	requireTree(summarizeTar(output("convert", "--include", "Payload", "--strip-components", "1", "go.pkg", "-")))
}

func aarHoldsTree() { requireTree(summarizeTar(output("convert", "go.aar", "-"))) }

func listsMany() {
	if n := bytes.Count(output("list", "many.xar"), []byte(".txt\n")); n != manyFiles {
		log.Fatalf("the listing has %d files", n)
	}
}

func wrapperHoldsContent() { shell(`[ "$(bsdtar -xOf o.tar | cksum)" = "$(cat big.cksum)" ]`) }
