package output

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

// withoutLinks is like a FAT disk.
type withoutLinks struct{ Anywhere }

func (withoutLinks) Link(string, string) error { return errors.ErrUnsupported }

func TestRenameNewReplacesNothing(t *testing.T) {
	for _, ns := range []Namespace{Anywhere{}, withoutLinks{}} {
		dir := t.TempDir()
		a, b, free := filepath.Join(dir, "a"), filepath.Join(dir, "b"), filepath.Join(dir, "free")
		if err := errors.Join(os.WriteFile(a, []byte("a"), 0o666), os.WriteFile(b, []byte("b"), 0o666)); err != nil {
			t.Fatal(err)
		}
		if err := RenameNew(ns, a, b, 0o666); !errors.Is(err, fs.ErrExist) {
			t.Errorf("%T: onto a file, got %v", ns, err)
		}
		if err := RenameNew(ns, a, free, 0o666); err != nil {
			t.Errorf("%T: to a free name, got %v", ns, err)
		}
		for name, want := range map[string]string{a: "", b: "b", free: "a"} {
			if got, _ := os.ReadFile(name); string(got) != want {
				t.Errorf("%T: %s holds %q, want %q", ns, name, got, want)
			}
		}
	}
}
