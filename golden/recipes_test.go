//go:build unix

package golden

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
)

// A recipe is a console block: lines that start with "$ ", each followed by what it prints.
var recipe = regexp.MustCompile("(?s)```console\n(.*?)```")

func TestRecipes(t *testing.T) {
	bin := t.TempDir()
	peer(t, "..", nil, "sh", "-c", `go build -o "$0" ./cmd/unapple 2>&1`, bin)
	t.Setenv("PATH", bin+":"+os.Getenv("PATH"))
	peer(t, "", nil, "jq", "--version")

	sdk := build.Tree{
		file("Library/Developer/CommandLineTools/SDKs/MacOSX.sdk/usr/include/stdio.h", "int puts(const char *);\n"),
		file("Library/Developer/CommandLineTools/usr/bin/other", ""),
	}
	logs := build.Tree{file("today.log", "ok\nerror: no food\n"), file("yesterday.log", "ok\n")}
	app := build.Tree{dir("Demo.app"), withMode(file("Demo.app/run", "#!/bin/sh\n"), 0o755)}
	inputs := map[string][]byte{
		"backup.aquarium": sample(t, "backup.aquarium"), "note.archive": sample(t, "utf16.xml.plist"),
		"secret.aea": sample(t, "profile5.aea"), "password.txt": sample(t, "phrase.txt"), "damaged.aar": sample(t, "legacy.yaa")[:5000],
		"SDK.pkg": payload(pbz('x')(plainCPIO(sdk))), "logs.aar": pbz('e')(plainAAR(logs)),
		"build.aar": plainAAR(app), "build.zip": build.Zip(app), "release.zip": build.Zip(build.Tree{app[0], withMode(app[1], 0o644)}),
	}
	blocks := recipe.FindAllStringSubmatch(string(readFile(t, "../docs/recipes.md")), -1)
	if len(blocks) == 0 {
		t.Fatal("there are no recipes")
	}
	for _, block := range blocks {
		root := scratch(t)
		for name, data := range inputs {
			check(t, os.WriteFile(filepath.Join(root, name), data, 0o600))
		}
		script, want := "exec 2>&1\n", ""
		for line := range strings.Lines(block[1]) {
			if command, ok := strings.CutPrefix(line, "$ "); ok {
				script += command
			} else {
				want += line
			}
		}
		equal(t, peer(t, root, nil, "bash", "-ec", script), want)
	}
}
