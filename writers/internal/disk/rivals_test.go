package disk_test

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/writers"
)

// A rival is an empty body that, when it is read, writes a file as another run would.
type rival string

func (r rival) Read([]byte) (int, error) {
	if err := os.WriteFile(string(r), []byte("theirs"), 0o666); err != nil {
		return 0, err
	}
	return 0, io.EOF
}

func TestFileThatAnotherRunWritesMeanwhileIsNotOverwritten(t *testing.T) {
	// A file of unknown size is read while it is being written, and a small one before.
	for path, size := range map[string]int64{"a": convert.UnknownSize, "new/a": 4} {
		for force, want := range map[bool]string{false: "theirs", true: "ours"} {
			root := rig.Scratch(t)
			file := filepath.Join(root, path)
			dst, err := writers.Create(root, writers.Options{Force: force})
			rig.Check(t, err)
			rig.Check(t, dst.Write(&convert.Entry{Path: "new", Type: convert.TypeDir, Mode: 0o755}))
			err = dst.Write(&convert.Entry{Path: path, Mode: 0o644, Size: size, Body: io.MultiReader(strings.NewReader("ours"), rival(file))})
			if err = errors.Join(err, dst.Close()); force && err != nil || !force && !errors.Is(err, fs.ErrExist) {
				t.Errorf("%s, force %v: got %v", path, force, err)
			}
			rig.Equal(t, string(rig.ReadFile(t, file)), want)
			rig.Equal(t, len(rig.Walk(t, root)), 2)
		}
	}
}
