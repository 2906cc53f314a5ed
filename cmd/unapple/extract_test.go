package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/unapple/unapple/golden/testdata/rig"
)

func TestDroppedFileIsUnpackedBesideItself(t *testing.T) {
	in := filepath.Join(t.TempDir(), "backup.aquarium")
	rig.Check(t, os.WriteFile(in, rig.Sample(t, "backup.aquarium"), 0o666))
	t.Chdir(t.TempDir())
	screen, err := os.Create("screen")
	rig.Check(t, err)
	dropped := &tool{ctx: t.Context(), stdin: screen, stdout: screen, stderr: screen, ownConsole: true}
	rig.Equal(t, dropped.run([]string{in}), 0)
	rig.Check(t, screen.Close())
	rig.Equal(t, rig.Names(t, filepath.Dir(in)), []string{"backup", "backup.aquarium"})
	rig.Contains(t, string(rig.ReadFile(t, "screen")), "Press Enter")
}
