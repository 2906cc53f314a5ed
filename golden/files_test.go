package golden

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"testing"

	"github.com/unapple/unapple/golden/testdata/rig"
)

var update = flag.Bool("update", false, "rewrite the golden files")

func matchGolden(t *testing.T, name string, got []byte) {
	t.Helper()
	name = filepath.Join("testdata", "golden", name)
	if *update {
		rig.Check(t, os.WriteFile(name, got, 0o666))
	}
	want, err := os.ReadFile(name)
	rig.Check(t, err)
	if !bytes.Equal(got, want) {
		t.Errorf("%s differs; if that is intended, run with -update and review the change", name)
	}
}
