package files_test

import (
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/view/phone/phonetest"
)

func TestFiles(t *testing.T) {
	files := build.Tree{build.NewSymlink(build.PhoneFiles+"link", "..")}
	for _, name := range []string{".Trash/old.txt", ".hidden", "A:B/aux.txt", "Notes.txt", "notes.txt"} {
		files = append(files, build.NewFile(build.PhoneFiles+name, name))
	}
	got := phonetest.View(t, files...)
	rig.Equal(t, got.Paths("Files/"), []string{".hidden", "A_B/_aux.txt", "Notes.txt", "Recently Deleted/old.txt", "notes (2).txt"})
	rig.Equal(t, got.Text("Files/notes (2).txt"), "notes.txt")
	rig.Contains(t, got.Warnings[0], "1 link")
}
