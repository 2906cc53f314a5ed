package rig

import (
	"crypto/rand"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"testing"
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
		return keep&^(Owners|HardLinks|ExactModes) | noModes
	}
	return keep
}
