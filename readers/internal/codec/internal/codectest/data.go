package codectest

import (
	"bytes"
	"compress/zlib"
	"embed"
	"go/build"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"testing"
)

//go:embed testdata
var testdata embed.FS

// Packed returns [Plain] as another program packed it: "lzfse" by Apple's
// open-source encoder, "lz4" by liblz4 in Apple's framing, "zbm" by libzbitmap,
// "xz" by liblzma and "zlib" by zlib.
func Packed(tb testing.TB, ext string) []byte {
	tb.Helper()
	b, err := testdata.ReadFile("testdata/block." + ext)
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

// Plain returns the first 128 KiB of an Apple Archive.
func Plain(tb testing.TB) []byte {
	tb.Helper()
	r, err := zlib.NewReader(bytes.NewReader(Packed(tb, "zlib")))
	if err != nil {
		tb.Fatal(err)
	}
	b, err := io.ReadAll(r)
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

// File returns the named file of the calling package's testdata.
func File(tb testing.TB, name string) []byte {
	tb.Helper()
	b, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

// Mixed returns n bytes that depend only on seed: noise, text, and repeats of
// every scale of length and distance.
func Mixed(seed uint64, n int) []byte {
	r := rand.New(rand.NewPCG(seed, 0))
	upTo := func(bits int) int { return 1 + r.IntN(1<<r.IntN(bits+1)) }
	var b []byte
	for len(b) < n {
		switch kind := r.IntN(8); {
		case kind == 0 || len(b) == 0:
			for range upTo(9) {
				b = append(b, byte(r.Uint32()))
			}
		case kind < 3:
			for range upTo(5) {
				b = append(b, "eeettaoin shrdlu"[r.IntN(16)])
			}
		default:
			dist := min(upTo(18), len(b))
			for range upTo(upTo(4)%12 + 2) {
				b = append(b, b[len(b)-dist])
			}
		}
	}
	return b[:n]
}

// Source returns about 4 MiB of Go's own source, for benchmarks.
func Source(b *testing.B) []byte {
	b.Helper()
	names, _ := filepath.Glob(filepath.Join(build.Default.GOROOT, "src", "net", "*", "*.go"))
	more, _ := filepath.Glob(filepath.Join(build.Default.GOROOT, "src", "runtime", "*.go"))
	var all []byte
	for _, name := range append(names, more...) {
		file, err := os.ReadFile(name)
		if err != nil {
			b.Fatal(err)
		}
		all = append(all, file...)
		if len(all) >= 4<<20 {
			return all
		}
	}
	b.Skip("Go's source is not installed")
	return nil
}

func raceEnabled() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}
