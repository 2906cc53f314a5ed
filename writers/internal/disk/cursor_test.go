package disk

import (
	"errors"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"strings"
	"testing"
)

// Siblings such as "a" and "ab" start alike, and the depth passes what a cursor keeps open.
func TestCursorFindsEachDirectoryFromAnyOther(t *testing.T) {
	base := t.TempDir()
	dirs := []string{"."}
	for depth := range 2 * mostAbove {
		dirs = append(dirs, strings.Repeat("a/", depth)+"a", strings.Repeat("a/", depth)+"ab")
	}
	for _, dir := range dirs {
		full := filepath.Join(base, dir)
		if err := errors.Join(os.MkdirAll(full, 0o777), os.WriteFile(filepath.Join(full, "where"), []byte(dir), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	top, err := os.OpenRoot(base)
	if err != nil {
		t.Fatal(err)
	}
	c := &cursor{top: top}
	at, random := 0, rand.New(rand.NewPCG(1, 0))
	for range 1000 {
		at = (at + len(dirs) + random.IntN(9) - 3) % len(dirs)
		name, err := c.seek(path.Join(dirs[at], "where"))
		if err != nil {
			t.Fatal(err)
		}
		if got, err := c.root.ReadFile(name); string(got) != dirs[at] || len(c.above) > mostAbove {
			t.Fatalf("sought %q and found %q (%v), with %d open above", dirs[at], got, err, len(c.above))
		}
	}
	if err := errors.Join(c.close(), top.Close()); err != nil {
		t.Error(err)
	}
}
