//go:build !linux && !darwin

package disk

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"time"
	"unicode/utf16"

	"github.com/unapple/unapple/convert"
)

const nonBlock = 0

// checkName refuses what Windows would not, but would take for something else: a
// colon opens a stream of another file, and a backslash leads into a directory.
func checkName(name string) error {
	if runtime.GOOS != "windows" {
		return nil
	}
	if _, err := filepath.Localize(name); err != nil || strings.TrimRight(name, ". ") != name || hasForbidden(name) {
		return errors.New("it is not valid on Windows")
	}
	if len(utf16.Encode([]rune(name))) > 255 { // for which there are several errors
		return syscall.ENAMETOOLONG
	}
	return nil
}

// These are error codes of Windows.
const (
	errInvalidName      = syscall.Errno(123)
	errNameTooLong      = syscall.Errno(206)
	errPrivilegeNotHeld = syscall.Errno(1314)
)

func isBadName(err error) bool {
	return errors.Is(err, syscall.ENAMETOOLONG) || errors.Is(err, syscall.EINVAL) ||
		runtime.GOOS == "windows" && (errors.Is(err, errInvalidName) || errors.Is(err, errNameTooLong))
}

func isForbidden(err error) bool {
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, errors.ErrUnsupported) || errors.Is(err, errPrivilegeNotHeld)
}

// setTime passes over a symlink, which Chtimes would follow.
func setTime(c *cursor, name string, e *convert.Entry) error {
	if e.Type == convert.TypeSymlink {
		return nil
	}
	if !time.Unix(0, e.ModTime.UnixNano()).Equal(e.ModTime) {
		return syscall.ERANGE // Chtimes would wrap it around
	}
	return c.root.Chtimes(name, e.ModTime, e.ModTime)
}

func createNew(c *cursor, name string, mode fs.FileMode) (*os.File, error) {
	return c.root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
}

func makeSpecial(*cursor, string, *convert.Entry) error { return errors.ErrUnsupported }

func setXattrs(_ *os.File, attrs []convert.Xattr) []convert.Xattr { return attrs }

func setLinkXattrs(_ *cursor, _ string, attrs []convert.Xattr) []convert.Xattr { return attrs }
