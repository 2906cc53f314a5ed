package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
)

// runInOwnConsole requires success, and returns what was shown.
func runInOwnConsole(t *testing.T, args ...string) string {
	t.Chdir(t.TempDir())
	screen, err := os.Create("screen")
	rig.Check(t, err)
	started := &tool{ctx: t.Context(), stdin: screen, stdout: screen, stderr: screen, ownConsole: true}
	rig.Equal(t, started.run(args), 0)
	rig.Check(t, screen.Close())
	return string(rig.ReadFile(t, "screen"))
}

func TestDroppedFileIsUnpackedBesideItself(t *testing.T) {
	in := filepath.Join(t.TempDir(), "backup.aquarium")
	rig.Check(t, os.WriteFile(in, rig.Sample(t, "backup.aquarium"), 0o666))
	rig.Contains(t, runInOwnConsole(t, in), "Press Enter")
	rig.Equal(t, rig.Names(t, filepath.Dir(in)), []string{"backup", "backup.aquarium"})
}

func TestDroppedBackupGetsThePhoneView(t *testing.T) {
	t.Setenv("UNAPPLE_PASSWORD", "word")
	tree := build.Tree{build.NewDir("CameraRollDomain"), build.NewFile("CameraRollDomain/Media/DCIM/100APPLE/IMG_0001.JPG", "picture")}
	for _, password := range []string{"", "word"} {
		in := filepath.Join(t.TempDir(), "phone")
		rig.Check(t, build.WriteFolder(in, build.Backup(tree, build.BackupOptions{Password: password})))
		runInOwnConsole(t, in)
		rig.Equal(t, rig.Names(t, in+"-2"), []string{"Photos", "index.html"})
		runInOwnConsole(t, "extract", in) // which was typed, and so is taken at its word
		rig.Contains(t, strings.Join(rig.Names(t, in+"-3"), " "), "CameraRollDomain")
	}
}
