package spool

import (
	"crypto/rand"
	"os"
	"path/filepath"

	"golang.org/x/sys/windows"
)

// createUnlinked asks Windows, which cannot unlink an open file, to delete it
// with its last handle. That holds even when the process is killed.
func createUnlinked() (File, error) {
	name := filepath.Join(os.TempDir(), "unapple-"+rand.Text())
	return os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL|windows.O_FILE_FLAG_DELETE_ON_CLOSE, 0o600)
}
