// Package output is where an archive's bytes go: a stream, or a file that takes its
// name only when it is whole.
package output

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/unapple/unapple/convert"
)

// A File is where an archive's bytes go: a stream, or a temporary file that
// takes its name when it is whole.
type File struct {
	buf    *bufio.Writer
	Offset int64 // of the next byte

	name  string
	Temp  *os.File // nil for a stream
	force bool
	// stream is the caller's writer, and device one that we opened.
	stream io.Writer
	device *os.File
}

// Options are those of package writers that concern an output in one file.
type Options struct {
	Level int          // of compression: zero for the format's usual one, and negative for none
	Jobs  int          // how many cores to use, or zero for all
	Form  convert.Form // of the format
}

const outputBuffer = 64 << 10

// NewStream returns an output that writes to w, and does not close it.
func NewStream(w io.Writer) *File {
	return &File{buf: bufio.NewWriterSize(w, outputBuffer), stream: w}
}

// TempName is short, so that it fits wherever the real name does.
func TempName() string { return ".unapple-" + rand.Text()[:12] }

// Create returns an output for the named file. A FIFO or a device is written to directly.
func Create(name string, force bool) (*File, error) {
	switch info, err := os.Stat(name); {
	case err == nil && info.IsDir():
		return nil, &fs.PathError{Op: "create", Path: name, Err: syscall.EISDIR}
	case err == nil && writesInPlace(info.Mode(), force):
		device, err := os.OpenFile(name, os.O_WRONLY, 0)
		if err != nil {
			return nil, err
		}
		out := NewStream(device)
		out.device = device
		return out, nil
	}
	mode := fs.FileMode(0o666)
	switch old, err := os.Lstat(name); {
	case err == nil && !force:
		return nil, ErrExists(name)
	case err == nil && IsFile(old.Mode()):
		mode = old.Mode().Perm() | 0o600 // a private file stays private
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return nil, Renamed(err, "create", name)
	}
	dir, _ := filepath.Split(name)
	temp, err := os.OpenFile(dir+TempName(), os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, Renamed(err, "create", name)
	}
	return &File{buf: bufio.NewWriterSize(temp, outputBuffer), name: name, Temp: temp, force: force}, nil
}

// IsFile is like mode.IsRegular, but includes the files that OneDrive keeps as reparse
// points, which Go calls irregular.
func IsFile(mode fs.FileMode) bool { return (mode &^ fs.ModeIrregular).IsRegular() }

// writesInPlace reports whether something of that mode is written to, not replaced.
func writesInPlace(mode fs.FileMode, force bool) bool {
	return mode&(fs.ModeNamedPipe|fs.ModeCharDevice) != 0 || force && !IsFile(mode)
}

// ErrExists returns the error for a name that is taken.
func ErrExists(name string) error { return &fs.PathError{Op: "create", Path: name, Err: fs.ErrExist} }

// Renamed puts the name that the user knows in an error about a temporary one.
func Renamed(err error, op, name string) error {
	if link, ok := errors.AsType[*os.LinkError](err); ok {
		return &fs.PathError{Op: op, Path: name, Err: link.Err}
	}
	if path, ok := errors.AsType[*fs.PathError](err); ok {
		return &fs.PathError{Op: op, Path: name, Err: path.Err}
	}
	return err
}

// Explain puts the output's own name in an error of its temporary file.
func (o *File) Explain(err error) error {
	if o.Temp == nil {
		return err
	}
	return Renamed(err, "write", o.name)
}

func (o *File) Write(p []byte) (int, error) {
	n, err := o.buf.Write(p)
	o.Offset += int64(n)
	return n, o.Explain(err)
}

// Flush writes out what is buffered.
func (o *File) Flush() error { return o.Explain(o.buf.Flush()) }

// Mark keeps the output, and the file it replaces, out of a directory being read.
func (o *File) Mark(job *convert.Job) {
	file, _ := o.stream.(*os.File)
	if o.Temp != nil {
		file = o.Temp
	}
	if info, err := file.Stat(); err == nil {
		job.MarkOutput(info)
	}
	if info, err := os.Lstat(o.name); err == nil {
		job.MarkOutput(info)
	}
}

// Commit finishes the output, or removes it if that fails.
func (o *File) Commit(ctx context.Context) error {
	err := context.Cause(ctx)
	if err == nil {
		err = o.Flush()
	}
	if err != nil || o.Temp == nil {
		return errors.Join(err, o.Discard())
	}
	if err = o.Explain(o.Temp.Close()); err == nil {
		err = Renamed(o.rename(), "create", o.name)
	}
	if removeErr := os.Remove(o.Temp.Name()); !errors.Is(removeErr, fs.ErrNotExist) {
		err = errors.Join(err, removeErr)
	}
	return err
}

func (o *File) rename() error {
	if o.force {
		return os.Rename(o.Temp.Name(), o.name)
	}
	return RenameNew(Anywhere{}, o.Temp.Name(), o.name, 0o600)
}

// Discard releases the output without finishing it.
func (o *File) Discard() error {
	switch {
	case o.device != nil:
		return o.device.Close()
	case o.Temp != nil:
		_ = o.Temp.Close() // its content is no longer wanted
		return os.Remove(o.Temp.Name())
	}
	return nil
}
