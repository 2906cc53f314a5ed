package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/evanw/esbuild/pkg/api"
)

const (
	thisPackage    = "github.com/unapple/unapple/cmd/web"
	wasmPackage    = thisPackage + "/wasm"
	noticesPackage = "github.com/unapple/unapple/cmd/internal/notices"
)

// compile returns the Go half as WebAssembly.
func compile() (wasm []byte, err error) {
	temp, err := os.MkdirTemp("", "unapple-web")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(temp)) }()
	out := filepath.Join(temp, "unapple.wasm")
	build := exec.Command("go", "build", "-trimpath", "-buildvcs=false", "-ldflags=-s -w", "-o", out, wasmPackage)
	build.Env = append(os.Environ(), "GOOS=js", "GOARCH=wasm")
	build.Stderr = os.Stderr
	if err := build.Run(); err != nil {
		return nil, fmt.Errorf("go build: %w", err)
	}
	return os.ReadFile(out)
}

// goOutput runs the go command, and returns what it prints.
func goOutput(args ...string) (string, error) {
	command := exec.Command("go", args...)
	command.Stderr = os.Stderr
	out, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("go %s: %w", args[0], err)
	}
	return strings.TrimSpace(string(out)), nil
}

// bundle sets the parts that come from the folder src.
func (p *parts) bundle(src string) error {
	goRoot, err := goOutput("env", "GOROOT")
	if err != nil {
		return err
	}
	// The runtime's JavaScript must be that of the Go which compiles the WebAssembly.
	aliases := map[string]string{"go-runtime": filepath.Join(goRoot, "lib", "wasm", "wasm_exec.js")}
	for entry, part := range map[string]*string{"main.ts": &p.script, "worker/main.ts": &p.worker, "style/main.css": &p.style} {
		result := api.Build(api.BuildOptions{
			EntryPoints: []string{filepath.Join(src, entry)}, Alias: aliases,
			Bundle: true, Target: api.ES2022, LogLevel: api.LogLevelWarning,
			MinifyWhitespace: true, MinifySyntax: true,
		})
		if len(result.Errors) > 0 {
			return fmt.Errorf("cannot bundle %s: %s", entry, result.Errors[0].Text)
		}
		*part = string(result.OutputFiles[0].Contents)
	}
	frame, err := os.ReadFile(filepath.Join(src, "index.html"))
	p.frame = string(frame)
	return err
}
