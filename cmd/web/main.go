// Web packs the page: the library as WebAssembly, the TypeScript in src and a sample,
// all in one HTML file. It needs only Go, and is run from inside the module.
//
//	go run ./cmd/web -o bin/unapple.html
package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"

	"github.com/unapple/unapple/cmd/web/internal/sample"
)

func main() {
	out := flag.String("o", "bin/unapple.html", "the `file` to write")
	flag.Parse()
	if err := run(*out); err != nil {
		fmt.Fprintln(os.Stderr, "web:", err)
		os.Exit(1)
	}
}

func run(out string) error {
	dir, err := goOutput("list", "-f", "{{.Dir}}", thisPackage)
	if err != nil {
		return err
	}
	p := parts{sample: sample.DiskImage()}
	if err := p.bundle(filepath.Join(dir, "src")); err != nil {
		return err
	}
	if p.wasm, err = compile(); err != nil {
		return err
	}
	if p.notices, err = goOutput("run", noticesPackage, "-target", "js/wasm", wasmPackage); err != nil {
		return err
	}
	page, err := p.pack()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(out), 0o777); err != nil {
		return err
	}
	return os.WriteFile(out, page, 0o666)
}
