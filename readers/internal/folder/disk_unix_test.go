//go:build linux || darwin

package folder_test

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
)

func TestNothingOutsideIsReadOrWaitedOn(t *testing.T) {
	outside := write(t, boxTree())
	fifo := func(name string) error { return syscall.Mkfifo(name, 0o600) }
	link := func(target string) func(string) error {
		return func(name string) error { return os.Symlink(filepath.Join(outside, target), name) }
	}
	for name, c := range map[string]struct {
		path  string
		place func(name string) error
		want  string
	}{
		"file is a symlink":   {"parts/a", link("parts/a"), "not a regular file"},
		"folder is a symlink": {"parts", link("parts"), "escapes"},
		"file is a FIFO":      {"parts/a", fifo, "not a regular file"},
		"folder is a FIFO":    {"parts", fifo, "not a directory"},
	} {
		t.Run(name, func(t *testing.T) {
			root := write(t, boxTree())
			rig.Check(t, os.RemoveAll(filepath.Join(root, c.path)))
			rig.Check(t, c.place(filepath.Join(root, c.path)))
			rig.WantError(t, run(t, directory(root, nil), true, convert.Options{}).err, c.want)
		})
	}

	root := write(t, append(boxTree(), build.NewFile("index", "box ../../"+filepath.Base(outside)+"/parts/a")))
	got := run(t, directory(root, nil), true, convert.Options{})
	rig.WantError(t, got.err, "escapes")
}
