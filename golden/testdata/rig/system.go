package rig

import (
	"crypto/rand"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
)

// NeedSymlinks skips a test where none can be made, as under Wine, or on Windows
// without the privilege.
func NeedSymlinks(t *testing.T) {
	t.Helper()
	if !MakesSymlinks() {
		t.Skip("this system or user cannot make symlinks")
	}
}

// MakesSymlinks reports whether one can be made in the temporary directory.
var MakesSymlinks = sync.OnceValue(func() bool {
	name := filepath.Join(os.TempDir(), "unapple-link-"+rand.Text())
	// Wine claims success and makes nothing.
	return os.Symlink("target", name) == nil && os.Remove(name) == nil
})

// NeedUnix skips a test on Windows, which lacks the given thing.
func NeedUnix(t *testing.T, thing string) {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skipf("Windows has no %s", thing)
	}
}

// OnDisk returns those of the details that a directory on this system shows again.
func OnDisk(keep Detail) Detail {
	if runtime.GOOS == "windows" {
		return keep &^ (Owners | HardLinks | ExactModes)
	}
	return keep
}

// diskModes are the bits that any output keeps, a directory included.
func diskModes() uint32 {
	if runtime.GOOS == "windows" {
		return 0
	}
	return 0o755
}

// Holdable returns the part of a tree that a directory on this system can hold, and
// the globs that exclude the rest. On Unix that is all of it.
func Holdable(tree build.Tree) (kept build.Tree, exclude []string) {
	if runtime.GOOS != "windows" {
		return tree, nil
	}
	for _, f := range tree.Resolved() {
		if notOnWindows.MatchString(f.Path) || f.Kind == build.Symlink && !MakesSymlinks() {
			exclude = append(exclude, Glob(f.Path))
		} else {
			kept = append(kept, f)
		}
	}
	return kept, exclude
}

var notOnWindows = regexp.MustCompile(`[<>:"|?*\\\x00-\x1f]|[. ](/|$)`)

// Glob returns the glob that matches only path, and what is below it.
func Glob(path string) string {
	return strings.NewReplacer(`\`, `\\`, "*", `\*`, "?", `\?`, "[", `\[`, "{", `\{`).Replace(path)
}
