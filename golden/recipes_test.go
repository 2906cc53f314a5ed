//go:build unix

package golden

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
)

// A recipe is a console block: lines that start with "$ ", each followed by what it prints.
var recipe = regexp.MustCompile("(?s)```console\n(.*?)```")

func TestRecipes(t *testing.T) {
	bin := t.TempDir()
	peer(t, "..", nil, "sh", "-c", `go build -o "$0" ./cmd/unapple 2>&1`, bin)
	t.Setenv("PATH", bin+":"+os.Getenv("PATH"))
	peer(t, "", nil, "jq", "--version")
	peer(t, "", nil, "sqlite3", "--version")

	sdk := build.Tree{
		build.NewFile("Library/Developer/CommandLineTools/SDKs/MacOSX.sdk/usr/include/stdio.h", "int puts(const char *);\n"),
		build.NewFile("Library/Developer/CommandLineTools/usr/bin/other", ""),
	}
	logs := build.Tree{build.NewFile("today.log", "ok\nerror: no food\n"), build.NewFile("yesterday.log", "ok\n")}
	app := build.Tree{build.NewDir("Demo.app"), build.WithMode(build.NewFile("Demo.app/run", "#!/bin/sh\n"), 0o755)}
	inputs := map[string][]byte{
		"backup.aquarium": rig.Sample(t, "backup.aquarium"), "note.archive": rig.Sample(t, "utf16.xml.plist"),
		"secret.aea": rig.Sample(t, "profile5.aea"), "password.txt": rig.Sample(t, "phrase.txt"), "damaged.aar": rig.Sample(t, "legacy.yaa")[:5000],
		"SDK.pkg": payload(pbz('x')(plainCPIO(sdk))), "logs.aar": pbz('e')(plainAAR(logs)),
		"build.aar": plainAAR(app), "build.zip": build.Zip(app), "release.zip": build.Zip(build.Tree{app[0], build.WithMode(app[1], 0o644)}),
	}
	inputs["StickiesDatabase"] = build.Stickies("Feed the fish", "Buy salt")
	volume := build.HFSPlus(build.Tree{build.NewFile("SDK.pkg", string(inputs["SDK.pkg"]))}, build.HFSOptions{})
	inputs["Tools.dmg"] = build.UDIF(volume, build.UDIFOptions{})
	backup := build.Backup(build.Phone(), build.BackupOptions{})
	blocks := recipe.FindAllStringSubmatch(string(rig.ReadFile(t, "../docs/recipes.md")), -1)
	if len(blocks) == 0 {
		t.Fatal("there are no recipes")
	}
	for _, block := range blocks {
		root := rig.Scratch(t)
		for name, data := range inputs {
			rig.Check(t, os.WriteFile(filepath.Join(root, name), data, 0o600))
		}
		rig.Check(t, build.WriteFolder(filepath.Join(root, "PHONE"), backup))
		script, want := "exec 2>&1\n", ""
		for line := range strings.Lines(block[1]) {
			if command, ok := strings.CutPrefix(line, "$ "); ok {
				script += command
			} else {
				want += line
			}
		}
		rig.Equal(t, peer(t, root, nil, "bash", "-ec", script), want)
	}
}
