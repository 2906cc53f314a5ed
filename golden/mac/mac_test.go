//go:build mac

package mac

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/readers/inspect"
	"github.com/unapple/unapple/writers"
)

// makeTree writes the folder "tree", with an attribute and a symlink.
const makeTree = `
	mkdir -p tree/folder/empty
	echo "first" > tree/note.txt
	xattr -w org.example.colour green tree/note.txt
	cp /usr/share/dict/words tree/folder/words
	chmod 755 tree/folder/words
	ln -s ../note.txt tree/folder/link`

// workshop moves the test to a new folder that holds the tree.
func workshop(t *testing.T) {
	if runtime.GOOS != "darwin" {
		t.Skip("it needs Apple's tools")
	}
	t.Chdir(t.TempDir())
	shell(t, makeTree)
}

func shell(t *testing.T, script string) string {
	t.Helper()
	out, err := exec.Command("/bin/sh", "-ec", script).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", script, err, out)
	}
	return strings.TrimSpace(string(out))
}

func convert(t *testing.T, in, out string, opts readers.Options) {
	t.Helper()
	dst, err := writers.Create(out, writers.Options{})
	rig.Check(t, err)
	rig.ConvertPath(t, dst, in, rig.Settings{Read: opts})
}

// wantTree compares a folder with the tree, as the system shows both.
func wantTree(t *testing.T, folder string, withAttribute bool) {
	t.Helper()
	rig.SameTree(t, rig.Walk(t, folder), rig.Walk(t, "tree"), 0)
	if withAttribute {
		rig.Equal(t, shell(t, "xattr -p org.example.colour "+folder+"/note.txt"), "green")
	}
}

func TestWeReadWhatApplesToolsMake(t *testing.T) {
	for name, c := range map[string]struct {
		make string // the file "made"
		at   string // where the tree is in it
	}{
		"dmg, HFS+": {"mkdir v; ditto tree v/tree; hdiutil create -srcfolder v -fs HFS+ -format UDZO made.dmg; mv made.dmg made", "tree"},
		"dmg, APFS": {"mkdir v; ditto tree v/tree; hdiutil create -srcfolder v -fs APFS -format ULFO made.dmg; mv made.dmg made", "tree"},
		"pkg":       {"pkgbuild --root tree --identifier org.example.tree --version 1 made.pkg; mv made.pkg made", "Payload"},
		"aar":       {"aa archive -d tree -include-field xat -o made", "."},
		"xar":       {"xar -cf made tree", "tree"},
		"zip":       {"ditto -c -k --sequesterRsrc tree made", "."},
	} {
		t.Run(name, func(t *testing.T) {
			workshop(t)
			shell(t, c.make)
			convert(t, "made", "ours/", readers.Options{})
			wantTree(t, filepath.Join("ours", c.at), true)
		})
	}
}

func TestWeReadFoundationsWrapper(t *testing.T) {
	workshop(t)
	shell(t, `osascript -l JavaScript -e '
		const wrapper = $.NSFileWrapper.alloc.initWithURLOptionsError($.NSURL.fileURLWithPath("tree"), 0, null)
		wrapper.serializedRepresentation.writeToFileAtomically("made", true)'`)
	convert(t, "made", "ours/", readers.Options{})
	wantTree(t, "ours", false)
}

func TestWeExpandAPackageAsPkgutilDoes(t *testing.T) {
	workshop(t)
	shell(t, `
		pkgbuild --root tree --identifier org.example.tree --version 1 --install-location /opt/tree part.pkg
		productbuild --package part.pkg made.pkg
		pkgutil --expand-full made.pkg theirs`)
	convert(t, "made.pkg", "ours/", readers.Options{View: "installed"})
	rig.SameTree(t, rig.Walk(t, "ours/opt/tree"), rig.Walk(t, "theirs/part.pkg/Payload"), 0)
}

func TestApplesToolsReadWhatWeMake(t *testing.T) {
	for out, unpack := range map[string]string{
		"ours.tar": "/usr/bin/tar -xpf ours.tar -C theirs",
		"ours.zip": "ditto -x -k ours.zip theirs",
		"ours.xar": "xar -xf ours.xar -C theirs",
	} {
		t.Run(out, func(t *testing.T) {
			workshop(t)
			convert(t, "tree", out, readers.Options{})
			shell(t, "mkdir theirs; "+unpack)
			wantTree(t, "theirs", true)
		})
	}
}

func TestWeJudgeAnAppAsCodesignDoes(t *testing.T) {
	workshop(t)
	rig.Check(t, build.WriteFolder("Demo.app", build.Tree{
		build.NewFile("Contents/Info.plist", `<plist version="1.0"><dict>
			<key>CFBundleIdentifier</key><string>org.example.demo</string>
			<key>CFBundleExecutable</key><string>demo</string></dict></plist>`),
	}))
	shell(t, `
		mkdir Demo.app/Contents/MacOS
		echo 'int main(void) { return 0; }' | cc -x c -o Demo.app/Contents/MacOS/demo -
		ditto tree Demo.app/Contents/Resources
		codesign --force --sign - Demo.app`)
	wantVerdict := func(app string, want inspect.Status) {
		t.Helper()
		report, err := inspect.File(t.Context(), app, inspect.Options{})
		rig.Check(t, err)
		rig.Equal(t, report.Items[0].Status, want)
		accepted := exec.Command("codesign", "--verify", app).Run() == nil
		rig.Equal(t, accepted, want == inspect.Adhoc)
	}
	wantVerdict("Demo.app", inspect.Adhoc)

	convert(t, "Demo.app", "app.zip", readers.Options{View: "app"})
	shell(t, "ditto -x -k app.zip again")
	wantVerdict("again/Demo.app", inspect.Adhoc)

	rig.Check(t, os.WriteFile("Demo.app/Contents/Resources/note.txt", []byte("changed"), 0o644))
	wantVerdict("Demo.app", inspect.Invalid)
}
