//go:build unix

package main

import (
	"bytes"
	"encoding/json"
	"log"
	"os"
	"os/exec"
	"slices"
)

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

func listsMany() {
	if n := bytes.Count(output("list", "many.xar"), []byte(".txt\n")); n != manyFiles {
		log.Fatalf("the listing has %d files", n)
	}
}

func wrapperHoldsContent() { shell(`[ "$(bsdtar -xOf o.tar | cksum)" = "$(cat big.cksum)" ]`) }

func lzfseHoldsText() {
	shell(`[ "$("` + binary + `" cat text.pbz text | cksum)" = "$(pigz -dc text.gz | cksum)" ]`)
}

func jsonHoldsObjects() {
	document := must(os.ReadFile("out/archive.json"))
	if n := bytes.Count(document, []byte(`"$class"`)); !json.Valid(document) || n < manyObjects/2-1 {
		log.Fatalf("the JSON is not valid, or has only %d objects of a class", n)
	}
}
