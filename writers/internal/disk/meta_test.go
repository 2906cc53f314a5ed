package disk

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/unapple/unapple/convert"
)

func TestTimeThatDoesNotFitIsAWarning(t *testing.T) {
	if timeLoss(&fs.PathError{Err: syscall.ERANGE}) == "" || timeLoss(&fs.PathError{Err: syscall.EIO}) != "" || timeLoss(nil) != "" {
		t.Error("only the range error should be a loss")
	}
}

func TestLateForkLeavesTheTime(t *testing.T) {
	fork := []convert.Xattr{{Name: "com.apple.ResourceFork", Value: []byte("fork")}}
	if !changesTime(fork) || changesTime([]convert.Xattr{{Name: "tag"}}) {
		t.Error("only a fork changes the time")
	}
	name, when := filepath.Join(t.TempDir(), "out"), time.Unix(1700000000, 0)
	d, err := Create(name, Options{})
	if err != nil {
		t.Fatal(err)
	}
	err = errors.Join(
		d.Write(&convert.Entry{Path: "a", Mode: 0o644, ModTime: when}),
		d.Write(&convert.Entry{Path: "a", Type: convert.TypeXattrs, Xattrs: fork}),
		d.Close(),
	)
	if info, statErr := os.Stat(filepath.Join(name, "a")); err != nil || statErr != nil || !info.ModTime().Equal(when) {
		t.Errorf("got %v, %v, %v", info, err, statErr)
	}
}
