// Notices prints the licence notices of Go and of every module that a program is built from.
//
//	go run ./cmd/internal/notices -target windows/amd64 ./cmd/unapple
package main

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
)

func main() {
	target := flag.String("target", runtime.GOOS+"/"+runtime.GOARCH, "the `system/processor` that the program is built for")
	flag.Parse()
	if err := run(*target, flag.Arg(0)); err != nil {
		fmt.Fprintln(os.Stderr, "notices:", err)
		os.Exit(1)
	}
}

func run(target, program string) error {
	packages, err := dependencies(target, program)
	if err != nil {
		return err
	}
	text, err := notices(packages)
	if err != nil {
		return err
	}
	_, err = os.Stdout.WriteString(text)
	return err
}

// A goPackage is what "go list" says of one.
type goPackage struct {
	Dir    string
	Root   string    // of its module, or of Go
	Module *goModule // nil in the standard library
}

type goModule struct {
	Path, Version string
	Main          bool
}

func dependencies(target, program string) (packages []goPackage, err error) {
	system, processor, _ := strings.Cut(target, "/")
	list := exec.Command("go", "list", "-deps", "-json=Dir,Root,Module", program)
	list.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+processor)
	list.Stderr = os.Stderr
	out, err := list.Output()
	if err != nil {
		return nil, fmt.Errorf("go list: %w", err)
	}
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		var p goPackage
		if err := decoder.Decode(&p); err != nil {
			return nil, err
		}
		// For a package that Go itself has borrowed, "go list" gives the root of the module that it came from.
		if i := strings.LastIndex(filepath.ToSlash(p.Dir), "/src/vendor/"); p.Module == nil && i >= 0 {
			p.Root = p.Dir[:i]
		}
		packages = append(packages, p)
	}
	return packages, nil
}

// owner names the module that p is in.
func (p goPackage) owner() string {
	if p.Module == nil {
		return "Go's runtime and standard library"
	}
	return strings.TrimSpace(p.Module.Path + " " + p.Module.Version)
}

// notices fails for a module that has no licence, unless it is the program's own.
func notices(packages []goPackage) (string, error) {
	texts := map[string]string{} // by heading
	for _, p := range packages {
		files, err := noticeFiles(p)
		if err != nil {
			return "", err
		}
		if len(files) == 0 && p.Module != nil && !p.Module.Main {
			return "", fmt.Errorf("%s has no licence file", p.owner())
		}
		for _, name := range files {
			text, err := os.ReadFile(filepath.Join(p.Root, name))
			if err != nil {
				return "", err
			}
			texts[p.owner()+": "+filepath.ToSlash(name)] = strings.TrimSpace(string(text))
		}
	}
	var out strings.Builder
	out.WriteString("unapple is built from the following software.\n")
	for _, heading := range slices.Sorted(maps.Keys(texts)) {
		fmt.Fprintf(&out, "\n\n%s\n%s\n\n%s\n", heading, strings.Repeat("=", len(heading)), texts[heading])
	}
	return out.String(), nil
}

var noticeName = regexp.MustCompile(`(?i)^((un)?licen[cs]e|copying|notice|patents)([-_][a-z0-9]+)?(\.txt|\.md)?$`)

// noticeFiles looks in a package's folder and in each above it, since code that a module
// has borrowed keeps its own licence beside it. The names are relative to p.Root.
func noticeFiles(p goPackage) (names []string, err error) {
	dir, err := filepath.Rel(p.Root, p.Dir)
	for ; err == nil; dir = filepath.Dir(dir) {
		var entries []os.DirEntry
		entries, err = os.ReadDir(filepath.Join(p.Root, dir))
		for _, e := range entries {
			if !e.IsDir() && noticeName.MatchString(e.Name()) {
				names = append(names, filepath.Join(dir, e.Name()))
			}
		}
		if dir == "." {
			break
		}
	}
	return names, err
}
