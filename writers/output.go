package writers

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

// An output is where an archive's bytes go: a stream, or a temporary file that
// takes its name when it is whole.
type output struct {
	buf    *bufio.Writer
	offset int64

	name  string
	temp  *os.File
	force bool
	// stream is the caller's writer, and device one that we opened.
	stream io.Writer
	device *os.File
}

const outputBuffer = 64 << 10

func newStream(w io.Writer) *output {
	return &output{buf: bufio.NewWriterSize(w, outputBuffer), stream: w}
}

// tempName is short, so that it fits wherever the real name does.
func tempName() string { return ".unapple-" + rand.Text()[:12] }

func createOutput(name string, force bool) (*output, error) {
	switch info, err := os.Stat(name); {
	case err == nil && info.IsDir():
		return nil, &fs.PathError{Op: "create", Path: name, Err: syscall.EISDIR}
	case err == nil && info.Mode()&(fs.ModeNamedPipe|fs.ModeCharDevice) != 0, err == nil && !info.Mode().IsRegular() && force:
		device, err := os.OpenFile(name, os.O_WRONLY, 0)
		if err != nil {
			return nil, err
		}
		out := newStream(device)
		out.device = device
		return out, nil
	}
	mode := fs.FileMode(0o666)
	switch old, err := os.Lstat(name); {
	case err == nil && !force:
		return nil, errExists(name)
	case err == nil && old.Mode().IsRegular():
		mode = old.Mode().Perm() | 0o600 // a private file stays private
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return nil, renamed(err, "create", name)
	}
	dir, _ := filepath.Split(name)
	temp, err := os.OpenFile(dir+tempName(), os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, renamed(err, "create", name)
	}
	return &output{buf: bufio.NewWriterSize(temp, outputBuffer), name: name, temp: temp, force: force}, nil
}

func errExists(name string) error { return &fs.PathError{Op: "create", Path: name, Err: fs.ErrExist} }

// renamed puts the name that the user knows in an error about a temporary one.
func renamed(err error, op, name string) error {
	if link, ok := errors.AsType[*os.LinkError](err); ok {
		return &fs.PathError{Op: op, Path: name, Err: link.Err}
	}
	if path, ok := errors.AsType[*fs.PathError](err); ok {
		return &fs.PathError{Op: op, Path: name, Err: path.Err}
	}
	return err
}

func (o *output) explain(err error) error {
	if o.temp == nil {
		return err
	}
	return renamed(err, "write", o.name)
}

func (o *output) Write(p []byte) (int, error) {
	n, err := o.buf.Write(p)
	o.offset += int64(n)
	return n, o.explain(err)
}

func (o *output) flush() error { return o.explain(o.buf.Flush()) }

// mark keeps the output, and the file it replaces, out of a directory being read.
func (o *output) mark(job *convert.Job) {
	file, _ := o.stream.(*os.File)
	if o.temp != nil {
		file = o.temp
	}
	if info, err := file.Stat(); err == nil {
		job.MarkOutput(info)
	}
	if info, err := os.Lstat(o.name); err == nil {
		job.MarkOutput(info)
	}
}

// commit finishes the output, or removes it if that fails.
func (o *output) commit(ctx context.Context) error {
	err := context.Cause(ctx)
	if err == nil {
		err = o.flush()
	}
	if err != nil || o.temp == nil {
		return errors.Join(err, o.discard())
	}
	if err = o.explain(o.temp.Close()); err == nil {
		err = renamed(o.rename(), "create", o.name)
	}
	if removeErr := os.Remove(o.temp.Name()); !errors.Is(removeErr, fs.ErrNotExist) {
		err = errors.Join(err, removeErr)
	}
	return err
}

// rename links where it must not replace, as only that fails if the name was
// taken meanwhile. Some disks have no links.
func (o *output) rename() error {
	if !o.force {
		if err := os.Link(o.temp.Name(), o.name); err == nil {
			return nil
		}
		if _, err := os.Lstat(o.name); err == nil {
			return errExists(o.name)
		}
	}
	return os.Rename(o.temp.Name(), o.name)
}

// discard releases the output without finishing it.
func (o *output) discard() error {
	switch {
	case o.device != nil:
		return o.device.Close()
	case o.temp != nil:
		_ = o.temp.Close() // its content is no longer wanted
		return os.Remove(o.temp.Name())
	}
	return nil
}
