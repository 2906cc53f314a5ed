package register_test

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io/fs"
	"log"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/mholt/archives"

	_ "github.com/unapple/unapple/readers/register"
)

const samples = "../../golden/testdata/samples/"

func Example() {
	fsys, err := archives.FileSystem(context.Background(), samples+"backup.aquarium", nil)
	if err != nil {
		log.Fatal(err)
	}
	script, err := fs.ReadFile(fsys, "Demo.app/Versions/A/run")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s", script)
	// Output: demo
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestFileSystem(t *testing.T) {
	for _, name := range []string{"backup.aquarium", "lzfse.aar", "deduplicated.aar", "xz.xar", "canary.xip", "segmented.pkg", "sidecars-after.pkg"} {
		var want struct {
			Entries []struct{ Path, Type, SHA256 string }
		}
		text, err := os.ReadFile(samples + name + ".want.json")
		check(t, err)
		check(t, json.Unmarshal(text, &want))
		fsys, err := archives.FileSystem(t.Context(), samples+name, nil)
		check(t, err)
		var walked []string
		check(t, fs.WalkDir(fsys, ".", func(path string, _ fs.DirEntry, err error) error {
			walked = append(walked, path)
			return err
		}))
		for _, e := range want.Entries {
			if !slices.Contains(walked, e.Path) {
				t.Errorf("%s: %q was not walked", name, e.Path)
			}
			if e.Type == "f" {
				content, err := fs.ReadFile(fsys, e.Path)
				check(t, err)
				if fmt.Sprintf("%x", sha256.Sum256(content)) != e.SHA256 {
					t.Errorf("%s: %q has the wrong content", name, e.Path)
				}
			}
		}
	}
}

func TestIdentify(t *testing.T) {
	for content, want := range map[string]string{"xar!\x00\x1c": ".xar", "AA01": ".aar", "pbze\x00": ".aar", "bplist00": ".plist", "PK\x03\x04": ".zip"} {
		format, _, err := archives.Identify(t.Context(), "library.aar", strings.NewReader(content))
		check(t, err)
		if format.Extension() != want {
			t.Errorf("%q is taken for %s, want %s", content, format.Extension(), want)
		}
	}
}
