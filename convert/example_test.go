package convert_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"strings"
	"testing/fstest"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/writers"
)

// Convert an app's backup to a zip.
func ExampleRun() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	src, err := readers.Open("../golden/testdata/samples/backup.aquarium", readers.Options{})
	if err != nil {
		log.Fatal(err)
	}
	dst, err := writers.Create(filepath.Join(dir, "backup.zip"), writers.Options{})
	if err != nil {
		log.Fatal(err)
	}
	report, err := convert.Run(context.Background(), dst, src, convert.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Entries, "entries,", len(report.LeftOut), "left out")

	if err := errors.Join(src.Close(), os.RemoveAll(dir)); err != nil {
		log.Fatal(err)
	}
	// Output: 21 entries, 0 left out
}

// sizes is a Sink that prints the size of each file.
type sizes struct{}

func (sizes) Write(e *convert.Entry) error {
	if e.Type != convert.TypeFile {
		return nil
	}
	n, err := io.Copy(io.Discard, e.Body) // reading to the end checks the checksums
	fmt.Println(e.Path, n)
	return err
}

func (sizes) Close() error { return nil }
func (sizes) Abort() error { return nil }

// A Sink of your own gets entries whose paths have been checked.
func ExampleSink() {
	src, err := readers.Open("../golden/testdata/samples/backup.aquarium", readers.Options{})
	if err != nil {
		log.Fatal(err)
	}
	_, err = convert.Run(context.Background(), sizes{}, src, convert.Options{Include: []string{"*.txt"}})
	if err := errors.Join(err, src.Close()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// empty.txt 0
	// journal.txt 20000
	// secret.txt 5
}

// A Stage can change, drop or add entries. This one renames text files.
func ExampleStage() {
	rename := func(src convert.Source) convert.Source {
		return convert.SourceFunc(func() (*convert.Entry, error) {
			e, err := src.Next()
			if err != nil {
				return nil, err
			}
			e.Path = strings.ReplaceAll(e.Path, ".txt", ".md")
			if e.Type == convert.TypeHardLink {
				e.Link = strings.ReplaceAll(e.Link, ".txt", ".md")
			}
			return e, nil
		})
	}
	src, err := readers.Open("../golden/testdata/samples/backup.aquarium", readers.Options{})
	if err != nil {
		log.Fatal(err)
	}
	_, err = convert.Run(context.Background(), sizes{}, src, convert.Options{Include: []string{"journal.*"}, Stages: []convert.Stage{rename}})
	if err := errors.Join(err, src.Close()); err != nil {
		log.Fatal(err)
	}
	// Output: journal.md 20000
}

// Walk the entries of a xip.
func ExampleAll() {
	src, err := readers.Open("../golden/testdata/samples/canary.xip", readers.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for e, err := range convert.All(context.Background(), src, convert.Options{}) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(e.Type, e.Path)
	}
	if err := src.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// directory X.app
	// file X.app/a.h
	// hardlink X.app/b.h
	// file X.app/d.txt
	// hardlink X.app/c.h
}

// Use an app's backup as a file system.
func ExampleNewFS() {
	src, err := readers.Open("../golden/testdata/samples/backup.aquarium", readers.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fsys, report, err := convert.NewFS(context.Background(), src, convert.Options{})
	if err != nil || len(report.LeftOut) > 0 {
		log.Fatal(err, report.LeftOut)
	}
	fmt.Println(fs.Glob(fsys, "Demo.app/Versions/Current/*"))
	fmt.Println(fs.ReadLink(fsys, "Demo.app/Versions/Current"))

	if err := errors.Join(fsys.Close(), src.Close()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// [Demo.app/Versions/Current/run] <nil>
	// A <nil>
}

func ExampleDiff() {
	snapshot := func(files fstest.MapFS) *convert.Snapshot {
		src, err := readers.OpenFS(files, ".", readers.Options{})
		if err != nil {
			log.Fatal(err)
		}
		tree := new(convert.Snapshot)
		_, err = convert.Run(context.Background(), tree, src, convert.Options{})
		if err := errors.Join(err, src.Close()); err != nil {
			log.Fatal(err)
		}
		return tree
	}
	before := snapshot(fstest.MapFS{"run": {Mode: 0o755}, "old.txt": {}})
	after := snapshot(fstest.MapFS{"run": {Mode: 0o644}, "new.txt": {}})
	for _, d := range convert.Diff(before, after, convert.DiffOptions{}) {
		fmt.Println(d.Change, d.Path, d.Reasons)
	}
	// Output:
	// added new.txt []
	// removed old.txt []
	// changed run [{mode 0755 0644}]
}
