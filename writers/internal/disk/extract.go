package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/unapple/unapple/writers/internal/output"
	"github.com/unapple/unapple/writers/internal/sidecar"
)

// An extraction is written to a temporary directory, and looks for its name only when it
// is whole. Only then is it known whether it needs a folder, and which names are free.

// placeExtraction moves the content of staging to the name folder, or to one with a number.
// An only entry goes beside that name, without a folder. It returns where the content is.
func placeExtraction(staging, folder string) (string, error) {
	dir := filepath.Dir(folder)
	only, hasSidecar, err := onlyEntry(staging)
	if err != nil {
		return "", err
	}
	// A hidden name such as ".ssh" would not be noticed, and may mean something where it lands.
	if only != "" && !strings.HasPrefix(only, ".") {
		stem, ext := splitEnding(only)
		// If that fails, as when a number makes the name too long, the entry keeps its folder.
		if place, err := moveToFreeName(filepath.Join(staging, only), dir, stem, ext); err == nil {
			if hasSidecar {
				err = moveNew(filepath.Join(staging, sidecar.Name(only)), sidecarOf(place))
			}
			return place, errors.Join(err, os.Remove(staging))
		}
	}
	return moveToFreeName(staging, dir, filepath.Base(folder), "")
}

// onlyEntry returns "" unless the folder has one entry. The sidecar that may hold its
// attributes does not count.
func onlyEntry(folder string) (name string, hasSidecar bool, err error) {
	entries, err := os.ReadDir(folder)
	switch {
	case len(entries) == 1:
		return entries[0].Name(), false, err
	case len(entries) == 2 && entries[0].Name() == sidecar.Name(entries[1].Name()):
		return entries[1].Name(), true, err
	case len(entries) == 2 && entries[1].Name() == sidecar.Name(entries[0].Name()):
		return entries[0].Name(), true, err
	}
	return "", false, err
}

var ending = regexp.MustCompile(`(?i)^(.+?)((?:\.tar)?\.[a-z][a-z0-9]*)$`)

// splitEnding finds what a number must go in front of: ".app" or ".tar.gz", but not the
// ".26" of "go1.26".
func splitEnding(name string) (stem, ext string) {
	if parts := ending.FindStringSubmatch(name); parts != nil {
		return parts[1], parts[2]
	}
	return name, ""
}

// moveToFreeName puts a number between stem and ext if their name is taken in dir, or its
// sidecar's is.
func moveToFreeName(from, dir, stem, ext string) (string, error) {
	for n := 1; ; n++ {
		place := filepath.Join(dir, stem+ext)
		if n > 1 {
			place = filepath.Join(dir, fmt.Sprintf("%s-%d%s", stem, n, ext))
		}
		if exists(place) || exists(sidecarOf(place)) {
			continue
		}
		// Another extraction may take the name first, and systems differ in how they say so.
		if err := moveNew(from, place); err == nil || !exists(from) || !exists(place) {
			return place, err
		}
	}
}

func sidecarOf(name string) string {
	return filepath.Join(filepath.Dir(name), sidecar.Name(filepath.Base(name)))
}

func exists(name string) bool {
	_, err := os.Lstat(name)
	return err == nil
}

// moveNew is a rename that replaces no file, and no directory that holds anything.
func moveNew(from, to string) error {
	info, err := os.Lstat(from)
	switch {
	case err != nil:
		return err
	case !info.IsDir():
		return output.RenameNew(output.Anywhere{}, from, to, info.Mode())
	case info.Mode()&0o200 == 0:
		return moveReadOnly(from, to, info.Mode())
	}
	return os.Rename(from, to)
}

// moveReadOnly makes a directory writable while it moves, since its ".." is rewritten.
func moveReadOnly(from, to string, mode fs.FileMode) error {
	if err := os.Chmod(from, mode|0o200); err != nil {
		return err
	}
	if err := os.Rename(from, to); err != nil {
		return errors.Join(err, os.Chmod(from, mode))
	}
	return os.Chmod(to, mode)
}
