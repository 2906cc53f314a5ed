//go:build darwin || linux

package macfile

import (
	"io"
	"os"
	"runtime"

	"golang.org/x/sys/unix"

	"github.com/unapple/unapple/convert/limit"
)

func ownFork(r io.Reader) []byte {
	file, ok := r.(*os.File)
	if !ok {
		return nil
	}
	name := forkAttribute
	if runtime.GOOS == "linux" {
		name = "user." + name
	}
	size, err := unix.Fgetxattr(int(file.Fd()), name, nil)
	if err != nil || limit.AttributeSize.Check(int64(size)) != nil {
		return nil
	}
	fork := make([]byte, size)
	if n, err := unix.Fgetxattr(int(file.Fd()), name, fork); err != nil || n != size {
		return nil
	}
	return fork
}
