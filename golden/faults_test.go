package golden

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/writers"
)

var errInjected = errors.New("injected failure")

// A fullDisk takes so many bytes and no more.
type fullDisk struct{ room int }

func (d *fullDisk) Write(p []byte) (int, error) {
	n := min(len(p), d.room)
	d.room -= n
	if n < len(p) {
		return n, errInjected
	}
	return n, nil
}

func TestWriteFailureAtEveryOffset(t *testing.T) {
	data := plainAAR(build.Tree{build.WithXattrs(build.NewFile("a", build.Prose(60)), "k", "v"), build.NewHardLink("b", "a")})
	for _, out := range rig.Outputs {
		if out.Format == writers.Dir {
			continue // see TestFullDiskAtEveryOffset
		}
		t.Run(string(out.Format), func(t *testing.T) {
			t.Parallel()
			s := rig.Settings{Write: writers.Options{Format: out.Format, Level: 1}}
			for room := range len(rig.ToStream(t, rig.Pipe(data), out.Format, s)) {
				dst, err := writers.NewWriter(&fullDisk{room}, s.Write)
				rig.Check(t, err)
				if _, err := rig.Run(t.Context(), dst, bytes.NewReader(data), s); !errors.Is(err, errInjected) || errors.Is(err, convert.ErrDamaged) {
					t.Fatalf("with room for %d bytes: %v", room, err)
				}
			}
		})
	}
}

// failure gives the input up to an offset, and then an error.
func failure(data []byte, n int) io.Reader {
	return io.MultiReader(bytes.NewReader(data[:n]), iotest.ErrReader(errInjected))
}

func TestReadErrorLeavesTheOldOutput(t *testing.T) {
	tree := fiveFiles(9000)
	for _, in := range inputs {
		data := in.encode(tree)
		for _, out := range rig.Outputs[:4] {
			root := rig.Scratch(t)
			name, s := filepath.Join(root, "out"), rig.Keyed
			s.Write = writers.Options{Format: out.Format, Force: true}
			rig.Check(t, os.WriteFile(name, []byte("old"), 0o600))
			for _, n := range []int{0, len(data) / 2, len(data)} {
				if _, err := rig.TryCreate(name, failure(data, n), s); !errors.Is(err, errInjected) {
					t.Errorf("%s to %s, failing at %d: %v", in.name, out.Format, n, err)
				}
				rig.Equal(t, rig.Names(t, root), []string{"out"})
				rig.Equal(t, string(rig.ReadFile(t, name)), "old")
			}
		}
	}
}

func TestExistingDirectoryKeepsOnlyWholeFiles(t *testing.T) {
	for _, size := range []int{9000, 700 << 10} {
		tree := fiveFiles(size)
		dest := rig.Scratch(t)
		rig.Check(t, os.WriteFile(filepath.Join(dest, "f3"), []byte("old"), 0o644))
		data := plainAAR(tree)
		_, err := rig.TryCreate(dest, failure(data, len(data)*7/10), rig.Settings{Write: writers.Options{Force: true}})
		rig.WantError(t, err, `"f3"`, errInjected.Error())
		rig.SameTree(t, rig.Walk(t, dest), append(tree[:3:3], build.NewFile("f3", "old")), 0)
	}
}

func TestFailedStreamFailsItsReader(t *testing.T) {
	small, large := fiveFiles(9000), fiveFiles(600 << 10)[:2]
	data := plainAAR(small)
	summed := summedAAR(large)
	for name, input := range map[string][]byte{
		"between entries":     append(bytes.Clone(data), "AA01"...),
		"inside a small file": data[:len(data)-5],
		"inside a large file": summed[:len(summed)-5],
		"in a digest":         rig.Flipped(t, summed, string(large[1].Data[:16])),
		"at the start":        data[:5],
	} {
		for _, format := range []writers.Format{writers.Tar, writers.TarGzip, writers.TarZstd, writers.Zip} {
			var out bytes.Buffer
			dst, err := writers.NewWriter(&out, writers.Options{Format: format})
			rig.Check(t, err)
			if _, err := rig.Run(t.Context(), dst, rig.Pipe(input), rig.Settings{}); err == nil {
				t.Fatalf("%s: no error", name)
			}
			got, err := rig.ParseTar(format, out.Bytes())
			if format == writers.Zip {
				err = rig.ReadError(out.Bytes(), rig.Settings{})
			}
			if err == nil {
				t.Errorf("%s: the %s passes for whole", name, format)
			}
			if format != writers.Zip {
				rig.OnlyKnownContent(t, name, 0, got, append(small, large...))
			}
		}
	}
}

// A stall gives its data and then blocks, as a pipe does whose writer has hung.
type stall struct {
	data    io.Reader
	reached func()
	release chan struct{}
}

func (s stall) Read(p []byte) (int, error) {
	if n, _ := s.data.Read(p); n > 0 {
		return n, nil
	}
	s.reached()
	<-s.release
	return 0, io.EOF
}

func TestCancelStopsTheWorkAndItsGoroutines(t *testing.T) {
	before := runtime.NumGoroutine()
	for _, name := range []string{"aar-zlib", "aea", "tar.gz", "xip"} {
		data := inputNamed(name).encode(fiveFiles(40 << 10))
		for _, out := range rig.Outputs[:4] {
			ctx, cancel := context.WithCancel(t.Context())
			in := stall{bytes.NewReader(data[:len(data)-10]), cancel, make(chan struct{})}
			if name == "tar.gz" {
				in.data = bytes.NewReader(build.Gzip(build.Tar(fiveFiles(200 << 10)))[:900<<10])
			}
			root := rig.Scratch(t)
			dst, err := writers.Create(filepath.Join(root, "out"), writers.Options{Format: out.Format})
			rig.Check(t, err)
			src, err := readers.NewReader(in, rig.Keyed.Read)
			rig.Check(t, err)
			if _, err := convert.Run(ctx, dst, src, convert.Options{}); !errors.Is(err, context.Canceled) {
				t.Errorf("%s to %s: %v", name, out.Format, err)
			}
			rig.Check(t, src.Close())
			close(in.release)
			cancel()
			rig.Equal(t, len(rig.Names(t, root)), 0)
		}
	}
	// The deadline is only a way to fail: goroutines take a moment to be counted out.
	for deadline := time.Now().Add(time.Minute); runtime.NumGoroutine() > before; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			stacks := make([]byte, 1<<20)
			t.Fatalf("goroutines are left:\n%s", stacks[:runtime.Stack(stacks, true)])
		}
	}
}

type badCloser struct{ io.Reader }

func (badCloser) Close() error { return errInjected }

func TestFailingCloseOfABody(t *testing.T) {
	for _, size := range []int{10, 600 << 10} {
		for _, out := range rig.Outputs[:3] {
			entries := []*convert.Entry{{Path: "a", Size: int64(size), Body: &convert.Stored{Open: func() (io.ReadCloser, error) {
				return badCloser{strings.NewReader(build.Prose(size))}, nil
			}}}}
			root := rig.Scratch(t)
			dst, err := writers.Create(filepath.Join(root, "out"), writers.Options{Format: out.Format})
			rig.Check(t, err)
			if _, err := convert.Run(t.Context(), dst, sourceOf(entries), convert.Options{}); !errors.Is(err, errInjected) {
				t.Errorf("%s: %v", out.Format, err)
			}
			rig.Equal(t, len(rig.Names(t, root)), 0)
		}
	}
}

func sourceOf(entries []*convert.Entry) convert.Source {
	return convert.SourceFunc(func() (e *convert.Entry, _ error) {
		if len(entries) == 0 {
			return nil, io.EOF
		}
		e, entries = entries[0], entries[1:]
		return e, nil
	})
}

func TestTemporaryFiles(t *testing.T) {
	tree := build.Tree{build.NewFile("large", string(make([]byte, 12<<20))), build.NewHardLink("link", "large"), build.NewFile("small", "x")}
	xip := build.XIP(build.Gzip(build.CPIO(tree, build.CPIOOptions{Filler: true})))
	out := rig.Scratch(t)
	wrapper := build.Wrapper(tree[:1])
	missing := filepath.Join(t.TempDir(), "missing")
	t.Setenv("TMPDIR", missing)
	t.Setenv("TMP", missing) // for Windows
	for i, o := range rig.Outputs[:3] {
		_, err := rig.TryCreate(filepath.Join(out, fmt.Sprint(i)), bytes.NewReader(xip), rig.Settings{Write: writers.Options{Format: o.Format}})
		rig.Check(t, err)
	}
	_, _, err := rig.TryRead(rig.Pipe(wrapper), rig.Settings{Run: convert.Options{KeepGoing: true}})
	if !errors.Is(err, spool.ErrTempFile) || errors.Is(err, convert.ErrDamaged) {
		t.Errorf("a wrapper on a pipe, with nowhere to put it: %v", err)
	}
	rig.Check(t, os.Mkdir(missing, 0o700))
	_, _, err = rig.TryRead(rig.Pipe(wrapper), rig.Settings{})
	rig.Check(t, err)
	rig.Equal(t, len(rig.Names(t, missing)), 0)
}
