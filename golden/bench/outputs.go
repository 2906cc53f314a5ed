//go:build unix

package main

// The checks of the outputs that are neither a tar, a zip nor a directory. Each has a peer
// read or make the same.

func rawIsTheDisk() { shell("dmg2img -s go.dmg peer.img > /dev/null; cmp o.img peer.img; rm peer.img") }

func xarHoldsTree() {
	shell("rm -rf out; mkdir out; bsdtar -xf o.xar -C out")
	dirHoldsTree()
	shell("rm -r out")
}
