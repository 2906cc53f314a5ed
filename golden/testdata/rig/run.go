package rig

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/writers"
)

// Key is the key of the encrypted inputs that tests build.
var Key = []byte(build.Noise(9, 32))

// Keyed opens the inputs that are encrypted, and does no harm to the others.
var Keyed = Settings{Read: readers.Options{Key: Key}}

// Pipe hides that data has random access.
func Pipe(data []byte) io.Reader { return struct{ io.Reader }{bytes.NewReader(data)} }

// Settings are the options of all three packages.
type Settings struct {
	Read  readers.Options
	Run   convert.Options
	Write writers.Options
}

// Run converts in to dst.
func Run(ctx context.Context, dst convert.Sink, in io.Reader, s Settings) (convert.Report, error) {
	src, err := readers.NewReader(in, s.Read)
	if err != nil {
		return convert.Report{}, errors.Join(err, dst.Abort())
	}
	report, err := convert.Run(ctx, dst, src, s.Run)
	return report, errors.Join(err, src.Close())
}

// TryRead returns the tree that in gives, even after an error.
func TryRead(in io.Reader, s Settings) (build.Tree, convert.Report, error) {
	var c Collector
	report, err := Run(context.Background(), &c, in, s)
	return c.Tree, report, err
}

// Read requires that nothing is left out.
func Read(t T, data []byte, s Settings) build.Tree {
	t.Helper()
	tree, report, err := TryRead(bytes.NewReader(data), s)
	Check(t, errors.Join(err, errors.Join(report.LeftOut...)))
	return tree
}

// ReadError returns the error of reading data, if any.
func ReadError(data []byte, s Settings) error {
	_, _, err := TryRead(bytes.NewReader(data), s)
	return err
}

// ReadPath is Read for a file or a directory.
func ReadPath(t T, name string, s Settings) build.Tree {
	t.Helper()
	var c Collector
	ConvertPath(t, &c, name, s)
	return c.Tree
}

// ConvertPath converts a file or a directory, and requires that nothing is left out.
func ConvertPath(t T, dst convert.Sink, name string, s Settings) {
	t.Helper()
	src, err := readers.Open(name, s.Read)
	Check(t, err)
	report, err := convert.Run(context.Background(), dst, src, s.Run)
	Check(t, errors.Join(err, errors.Join(report.LeftOut...), src.Close()))
}

// ToStream converts to an archive in memory.
func ToStream(t T, in io.Reader, format writers.Format, s Settings) []byte {
	t.Helper()
	var out bytes.Buffer
	s.Write.Format = format
	dst, err := writers.NewWriter(&out, s.Write)
	Check(t, err)
	report, err := Run(context.Background(), dst, in, s)
	Check(t, errors.Join(err, errors.Join(report.LeftOut...)))
	return out.Bytes()
}

// TryCreate converts in to a file or a directory.
func TryCreate(name string, in io.Reader, s Settings) (convert.Report, error) {
	dst, err := writers.Create(name, s.Write)
	if err != nil {
		return convert.Report{}, err
	}
	return Run(context.Background(), dst, in, s)
}

// ToDisk converts to a new file or directory, and returns its name.
func ToDisk(t *testing.T, data []byte, format writers.Format, s Settings) string {
	t.Helper()
	name := filepath.Join(Scratch(t), "out")
	s.Write.Format = format
	report, err := TryCreate(name, bytes.NewReader(data), s)
	Check(t, errors.Join(err, errors.Join(report.LeftOut...)))
	return name
}

// Describe returns the layers of an input as text.
func Describe(t *testing.T, data []byte) string {
	t.Helper()
	src, err := readers.NewReader(Pipe(data), readers.Options{})
	Check(t, err)
	_, err = convert.Verify(context.Background(), src, convert.Options{})
	Check(t, errors.Join(err, src.Close()))
	return fmt.Sprint(src.Layers())
}
