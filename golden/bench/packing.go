//go:build unix

package main

// The jobs that only compress. Each peer writes its output beside the input, as unapple is told to.

func makeTar() {
	makeTree()
	once("plain.tar", func() { shell("bsdtar -cf new go") })
}

// unpacksToTree has the peer's program read our output.
func unpacksToTree(program, name string) func() {
	return func() {
		shell(program + " -dc " + name + " > o.tar")
		tarHoldsTree()
		shell("rm o.tar")
	}
}
