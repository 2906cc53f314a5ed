package disk_test

import (
	"errors"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
)

// brokenSeals returns how many entries are said to break a signature. It checks that strict
// mode fails if there are any.
func brokenSeals(t *testing.T, s rig.Settings, tree ...build.File) (count int64) {
	t.Helper()
	data := build.AAR(tree, build.AAROptions{})
	report, err := rig.TryCreate(filepath.Join(rig.Scratch(t), "out")+"/", rig.Pipe(data), s)
	rig.Check(t, err)
	for _, loss := range report.Losses {
		if strings.Contains(loss.Kind, "code signature") {
			rig.Contains(t, loss.Kind, "a tar or a zip keeps it")
			count += loss.Count
		}
	}
	s.Run.Strict = true
	_, err = rig.TryCreate(filepath.Join(rig.Scratch(t), "out")+"/", rig.Pipe(data), s)
	rig.Equal(t, errors.Is(err, convert.ErrStrict), count > 0)
	return count
}

func TestSidecarThatBreaksASignatureIsReported(t *testing.T) {
	if runtime.GOOS == "darwin" {
		t.Skip("macOS takes attributes of any size")
	}
	large := func(path, attribute string) build.File { // Linux takes at most 64 KiB
		return build.WithXattrs(build.NewFile(path, ""), attribute, build.Prose(70<<10))
	}
	seal := build.NewFile("A.app/Contents/_CodeSignature/CodeResources", "")
	rig.Equal(t, brokenSeals(t, rig.Settings{}, large("script", "com.apple.cs.CodeSignature")), 1)
	rig.Equal(t, brokenSeals(t, rig.Settings{}, large("A.app/Contents/Resources/a", "note"), seal), 1)
	rig.Equal(t, brokenSeals(t, rig.Settings{}, large("Unsigned.app/Contents/a", "note"), large("beside", "note"), seal), 0)
}

func TestCopyThatBreaksASignatureIsReported(t *testing.T) {
	framework := build.Tree{
		build.NewSymlink("F.framework/F", "Versions/Current/F"),
		build.NewSymlink("F.framework/Versions/Current", "A"),
		build.NewFile("F.framework/Versions/A/F", "code"),
		build.NewSymlink("beside", "F.framework/Versions/A/F"),
	}
	rig.Equal(t, brokenSeals(t, copying, framework...), 0)
	framework = append(framework, build.NewFile("F.framework/Versions/A/_CodeSignature/CodeResources", ""))
	rig.Equal(t, brokenSeals(t, copying, framework...), 2)
	rig.Equal(t, brokenSeals(t, copying, build.NewSymlink("Contents/a", "_CodeSignature"), build.NewDir("Contents/_CodeSignature")), 1)
}
