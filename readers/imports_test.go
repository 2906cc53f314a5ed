package readers_test

import (
	"os/exec"
	"strings"
	"testing"
)

// Importing mholt/archives adds methods to klauspost/compress/zip for the whole program,
// and bodgit/sevenzip takes decoders only for the whole program. Only package register,
// which a caller imports on purpose, may bring them in.
func TestNoImportChangesAnotherLibrary(t *testing.T) {
	if _, err := exec.LookPath("go"); err != nil {
		t.Skip("the go command is not installed")
	}
	imports, err := exec.CommandContext(t.Context(), "go", "list", "-deps", ".").Output()
	if err != nil {
		t.Fatal(err)
	}
	for _, library := range []string{"github.com/mholt/archives", "github.com/bodgit/sevenzip"} {
		if strings.Contains(string(imports), library) {
			t.Errorf("package readers imports %s", library)
		}
	}
}
