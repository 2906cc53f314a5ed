package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/writers"
)

func (t *tool) extract(args []string) error {
	inputs := expandInputs(args)
	if len(inputs) == 0 {
		return usagef("extract needs at least one input")
	}
	if err := checkNoOutput(inputs); err != nil {
		return err
	}
	o, err := t.writingOptions()
	if err != nil {
		return err
	}
	o.read.Expand = true
	if t.names == "" {
		o.run.Names = convert.NamesFit
	}
	t.parsed = o
	if len(inputs) == 1 {
		return t.extractOne(inputs[0], o)
	}
	return t.forEach("extract", "extracted", inputs, func(i int) error { return t.extractOne(inputs[i], o) })
}

// checkNoOutput catches "unapple IN OUT" before anything is extracted.
func checkNoOutput(inputs []string) error {
	if len(inputs) != 2 || exists(inputs[1]) {
		return nil
	}
	if _, err := writers.FormatOf(inputs[1]); err != nil {
		return nil
	}
	return usagef("there is no input %q; to write it, type: unapple convert %q %q", inputs[1], inputs[0], inputs[1])
}

func (t *tool) extractOne(in string, o options) error {
	dir := t.directory
	if dir == "" && t.ownConsole && in != "-" {
		dir = filepath.Dir(in) // the current directory is then none that the user chose
	}
	start := time.Now()
	out := freeName(dir, folderName(in), "")
	write := writers.Options{Format: writers.Dir, Preserve: t.preserve, CopyLinks: t.copyLinks, CopyLinksIfNeeded: true, Jobs: o.run.Jobs}
	report, err := t.runConversion(in, out, o, write)
	if err != nil {
		return inInput(in, err)
	}
	if out, err = hoist(out); err != nil {
		return inInput(in, err)
	}
	outcome := t.summarize(in, out, report, start)
	if isTerminal(t.stdout) {
		out = escape(out, false)
	}
	if _, err := fmt.Fprintln(t.stdout, out); err != nil {
		return err
	}
	return outcome
}

// packedEndings are those that stand before a compressor's, besides ".tar".
var packedEndings = []string{".dmg", ".sparseimage", ".sparsebundle", ".cpio", ".pax", ".aar", ".pkg"}

func folderName(in string) string {
	if in == "-" {
		return "archive"
	}
	name := outputName(in, writers.Dir)
	if ext := filepath.Ext(name); ext != name && slices.Contains(packedEndings, strings.ToLower(ext)) {
		return strings.TrimSuffix(name, ext)
	}
	return name
}

func exists(name string) bool {
	_, err := os.Lstat(name)
	return err == nil
}

// freeName puts a number between stem and ext if their name is taken in dir, or its
// sidecar's is.
func freeName(dir, stem, ext string) string {
	name := stem + ext
	for n := 2; exists(filepath.Join(dir, name)) || exists(filepath.Join(dir, "._"+name)); n++ {
		name = fmt.Sprintf("%s-%d%s", stem, n, ext)
	}
	if name == "-" && dir == "" {
		return "./-" // which is not standard output
	}
	return filepath.Join(dir, name)
}

// ending is what a number must go in front of: ".app" or ".tar.gz", but not the
// ".26" of "go1.26".
var ending = regexp.MustCompile(`(?i)^(.+?)((?:\.tar)?\.[a-z][a-z0-9]*)$`)

// hoist puts the only entry of a folder in that folder's place, and returns where
// the content now is.
func hoist(folder string) (string, error) {
	only, sidecar, err := onlyEntry(folder)
	if only == "" || err != nil {
		return folder, err
	}
	// The folder goes out of the way first, since the entry often has its name.
	dir := filepath.Dir(folder)
	aside := filepath.Join(dir, ".unapple-"+rand.Text()[:12])
	if err := os.Rename(folder, aside); err != nil {
		return "", err
	}
	stem, ext := only, ""
	if parts := ending.FindStringSubmatch(only); parts != nil {
		stem, ext = parts[1], parts[2]
	}
	place := freeName(dir, stem, ext)
	if move(filepath.Join(aside, only), place) != nil {
		return folder, os.Rename(aside, folder) // such as when a number makes the name too long
	}
	if sidecar != "" {
		if err := move(filepath.Join(aside, sidecar), filepath.Join(dir, "._"+filepath.Base(place))); err != nil {
			return "", err
		}
	}
	return place, os.Remove(aside)
}

// onlyEntry returns "" unless the folder has one entry. The sidecar that may hold its
// attributes does not count.
func onlyEntry(folder string) (name, sidecar string, err error) {
	entries, err := os.ReadDir(folder)
	switch {
	case len(entries) == 1:
		name = entries[0].Name()
	case len(entries) == 2 && entries[0].Name() == "._"+entries[1].Name():
		name, sidecar = entries[1].Name(), entries[0].Name()
	case len(entries) == 2 && entries[1].Name() == "._"+entries[0].Name():
		name, sidecar = entries[0].Name(), entries[1].Name()
	}
	return name, sidecar, err
}

// move is os.Rename, also for a read-only directory, whose ".." has to be rewritten.
func move(from, to string) error {
	info, err := os.Lstat(from)
	if err != nil {
		return err
	}
	if !info.IsDir() || info.Mode()&0o200 != 0 {
		return os.Rename(from, to)
	}
	if err := os.Chmod(from, info.Mode()|0o200); err != nil {
		return err
	}
	if err := os.Rename(from, to); err != nil {
		return errors.Join(err, os.Chmod(from, info.Mode()))
	}
	return os.Chmod(to, info.Mode())
}
