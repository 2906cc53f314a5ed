package register_test

import (
	"bytes"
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
	"testing/fstest"

	"github.com/mholt/archives"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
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

func TestFileSystemPassesFstest(t *testing.T) {
	// A directory whose attributes come late is repeated in the stream.
	late := build.Tree{build.NewDir("d")}
	for i := range 300 {
		late = append(late, build.NewSymlink(fmt.Sprint("d/", i), "."))
	}
	late = append(late, build.Sidecar(build.WithXattrs(late[0], "k", "v")))
	inputs := map[string][]byte{"late attributes": build.CPIO(late, build.CPIOOptions{})}
	for _, name := range []string{"backup.aquarium", "product.pkg", "special.aar", "canary.xip", "wrapper-backup.plist"} {
		inputs[name] = rig.Sample(t, name)
	}
	for name, data := range inputs {
		fsys, err := archives.FileSystem(t.Context(), "", bytes.NewReader(data))
		check(t, err)
		top, err := fs.ReadDir(fsys, ".")
		check(t, err)
		for line := range strings.Lines(fmt.Sprint(fstest.TestFS(fsys, top[0].Name()))) {
			// The library's own directories start again after their last entry.
			if line != "<nil>" && !strings.HasPrefix(line, "TestFS found") && !strings.Contains(line, "ReadDir(-1) at EOF") {
				t.Errorf("%s: %s", name, line)
			}
		}
	}
}
