//go:build unix

package main

import (
	"fmt"
	"os"
	"strings"
)

// A race is one job, done by unapple and by a peer in turn.
type race struct {
	name       string
	input      func()
	ours, peer string
	output     string // of both; "out/" is made for them first
	// verify stops the benchmark if our output is not the right one.
	verify func()
}

var allRaces = []race{
	{"xar to zip", makeXAR, "convert go.xar o.zip", "bsdtar --format zip -cf o.zip @go.xar", "o.zip", zipHoldsTree},
	{"xar to tar", makeXAR, "convert go.xar o.tar", "bsdtar -cf o.tar @go.xar", "o.tar", tarHoldsTree},
	{"xar to directory", makeXAR, "convert go.xar out/", "bsdtar -xf go.xar -C out", "out/", dirHoldsTree},
	{"zip to directory", makeZip, "convert go.zip out/", "bsdtar -xf go.zip -C out", "out/", dirHoldsTree},
	{"tar.gz to tar", makeTarGzip, "convert go.tar.gz o.tar", "bsdtar -cf o.tar @go.tar.gz", "o.tar", tarHoldsTree},
	{"tar.xz to tar", makeTarXZ, "convert go.tar.xz o.tar", "bsdtar -cf o.tar @go.tar.xz", "o.tar", tarHoldsTree},
	{"tar.bz2 to tar on a pipe", makeTarBzip2, "convert go.tar.bz2 -", "lbzip2 -dc go.tar.bz2", "", tarBzip2HoldsTree},
	{"tar.gz to zip", makeTarGzip, "convert go.tar.gz o.zip", "bsdtar --format zip -cf o.zip @go.tar.gz", "o.zip", zipHoldsTree},
	{"tar to tar.gz", makeTar, "convert plain.tar plain.tar.gz", "pigz -k plain.tar", "plain.tar.gz", unpacksToTree("gzip", "plain.tar.gz")},
	{"tar to tar.xz", makeTar, "convert plain.tar plain.tar.xz", "xz -k -T2 -3 plain.tar", "plain.tar.xz", unpacksToTree("xz", "plain.tar.xz")},
	{"tar to tar.zst", makeTar, "convert plain.tar plain.tar.zst", "zstd -q -T2 plain.tar", "plain.tar.zst", unpacksToTree("zstd", "plain.tar.zst")},
	{"directory to zip", makeTree, "convert --prefix go go o.zip", "zip -qry o.zip go", "o.zip", zipHoldsTree},
	{"directory to xar", makeTree, "convert --prefix go go o.xar", "bsdtar --format xar -cf o.xar go", "o.xar", xarHoldsTree},
	{"list a xar of 100,000 tiny files", makeManyXAR, "list many.xar", "bsdtar -tvf many.xar", "", listsMany},
	{"pkg (pbzx) to tar on a pipe", makePkg, "convert go.pkg -", "xz -dc -T2 go.cpio.xz", "", pkgHoldsTree},
	{"verify LZFSE", makeLZFSE, "verify text.pbz", "pigz -t text.gz", "", lzfseHoldsText},
	{"dmg (zlib, HFS+) to directory", makeDMG, "convert go.dmg out/", "7zz x -sns- -snld20 -oout go.dmg", "out/", dirHoldsTree},
	{"dmg (bzip2, HFS+) to directory", makeBzip2DMG, "convert go-bzip2.dmg out/", "7zz x -sns- -snld20 -oout go-bzip2.dmg", "out/", dirHoldsTree},
	{"dmg (zlib, ISO 9660) to directory", makeISODMG, "convert go-iso.dmg out/", "7zz x -oout go-iso.dmg", "out/", dirHoldsTree},
	{"dmg (zlib) to raw disk", makeDMG, "convert go.dmg o.img", "dmg2img -s go.dmg o.img", "o.img", rawIsTheDisk},
	{"inspect a dmg with a signed app of 200 MB", makeSignedDMG, "inspect signed.dmg", "unapple verify signed.dmg", "", bothAreWhole},
	{"plain iPhone backup to directory", makeBackup, "convert --expand backup out/", "cp -r backup out", "out/", dirHoldsTree},
	{"keyed archive of 300,000 objects to directory", makeKeyed, "convert many.plist out/", "plistutil -i many.plist -o out/many.xml -f xml", "out/", jsonHoldsObjects},
	{"1 GiB wrapper to tar", makeWrapper, "convert big.rtfd o.tar", "cp big.rtfd o.tar", "o.tar", wrapperHoldsContent},
}

func races() {
	fmt.Println("| Job | Peer | Peer's time | Time | CPU time | Speed-up | Peak memory | Output (against the peer's) |")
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
	var ours, theirs []usage
	var ratios []float64
	var ourSize, peerSize int64
	peerCommand := strings.Fields(r.peer)
	if peerCommand[0] == "unapple" {
		peerCommand[0] = binary
	}
	for range *runs {
		peer := measure(r.output, peerCommand...)
		peerSize = size(r.output)
		own := measure(r.output, append([]string{binary}, strings.Fields(r.ours)...)...)
		ourSize = size(r.output)
		theirs = append(theirs, peer)
		ours = append(ours, own)
		ratios = append(ratios, peer.Wall.Seconds()/own.Wall.Seconds())
	}
	r.verify()
	check(os.RemoveAll(r.output))

	u, output := summarize(ours), ""
	if ourSize > 0 {
		output = fmt.Sprintf("%.1f MB (%+.1f%%)", float64(ourSize)/1e6, 100*(float64(ourSize)/float64(peerSize)-1))
	}
	return fmt.Sprintf("| %s | %s | %s | %s | %s | %.2fx | %s | %s |", r.name, strings.Fields(r.peer)[0],
		seconds(summarize(theirs).Wall), seconds(u.Wall), seconds(u.CPU), median(ratios), mebibytes(u.Memory), output)
}
