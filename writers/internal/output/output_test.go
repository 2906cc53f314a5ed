package output

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
)

func TestFailingCloseLeavesTheOldOutput(t *testing.T) {
	name := filepath.Join(t.TempDir(), "out")
	if err := os.WriteFile(name, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	out, err := Create(name, true)
	if err != nil {
		t.Fatal(err)
	}
	if err := out.Temp.Close(); err != nil { // so that the next Close fails
		t.Fatal(err)
	}
	err = out.Commit(new(convert.Job).Context())
	old, _ := os.ReadFile(name)
	left, _ := os.ReadDir(filepath.Dir(name))
	if err == nil || !strings.Contains(err.Error(), name) || string(old) != "old" || len(left) != 1 {
		t.Errorf("got %v, leaving %q in %v", err, old, left)
	}
}

func TestOnlyDevicesAreWrittenInPlace(t *testing.T) {
	for mode, want := range map[fs.FileMode]bool{0o644: false, fs.ModeIrregular | 0o666: false, fs.ModeNamedPipe: true, fs.ModeDevice: true} {
		if writesInPlace(mode, true) != want {
			t.Errorf("for %v, want %t", mode, want)
		}
	}
}
