package bzip2

import (
	"bufio"
	"bytes"
	standard "compress/bzip2"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	encoder "github.com/dsnet/compress/bzip2"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/codec/internal/codectest"
)

var (
	serial = codectest.Codec{
		Name: "bzip2", Decode: Decode, Checksum: true,
		NewReader: func(r io.Reader) io.Reader { return NewReader(bufio.NewReader(r)) },
	}
	onWorkers = codectest.Codec{
		Checksum:  true,
		NewReader: func(r io.Reader) io.Reader { return NewParallelReader(context.Background(), 3, bufio.NewReader(r)) },
	}
	forms = []codectest.Codec{serial, onWorkers}
)

func pack(tb testing.TB, level int, plain []byte) []byte {
	tb.Helper()
	var packed bytes.Buffer
	w, err := encoder.NewWriter(&packed, &encoder.WriterConfig{Level: level})
	if err != nil {
		tb.Fatal(err)
	}
	_, err = w.Write(plain)
	if err := errors.Join(err, w.Close()); err != nil {
		tb.Fatal(err)
	}
	return packed.Bytes()
}

func TestContent(t *testing.T) {
	var everyRun []byte
	for n := range 600 {
		everyRun = append(everyRun, bytes.Repeat([]byte{byte(n)}, n)...)
	}
	for name, c := range map[string]struct {
		level int
		plain []byte
	}{
		"one byte":                   {1, []byte("a")},
		"a run at the end":           {1, []byte("baaaa")},
		"runs of every length":       {1, everyRun},
		"several blocks":             {1, codectest.Mixed(1, 450_000)},
		"the largest block":          {9, codectest.Mixed(2, 1_000_000)},
		"zeros":                      {1, make([]byte, 6<<20)},
		"a walk that soon repeats":   {1, bytes.Repeat([]byte("ab"), 40_000)},
		"a long walk that repeats":   {1, bytes.Repeat(codectest.Plain(t)[:20_000], 3)},
		"a walk past no leg's start": {1, append(bytes.Repeat([]byte("abc"), 16*legSpacing), 'd')},
	} {
		t.Run(name, func(t *testing.T) {
			packed := pack(t, c.level, c.plain)
			for _, form := range forms {
				form.Accepts(t, packed, c.plain)
			}
		})
	}
}

func TestRoughTreatment(t *testing.T) {
	for _, plain := range [][]byte{nil, codectest.Mixed(3, 700)} {
		for _, form := range forms {
			form.Survives(t, pack(t, 9, plain), plain)
		}
	}
}

func TestJoinedStreams(t *testing.T) {
	joined := slices.Concat(pack(t, 1, []byte("one")), pack(t, 9, nil), pack(t, 5, []byte("two")))
	for _, form := range forms {
		form.Accepts(t, joined, []byte("onetwo"))
	}
	codectest.Codec{Name: "bzip2", Decode: Decode}.Refuses(t, append(joined, '\n'), 6, "bytes follow")
}

func TestDamage(t *testing.T) {
	plain := codectest.Mixed(4, 250_000)
	whole := pack(t, 9, plain)
	with := func(at int, mask byte) []byte {
		altered := bytes.Clone(whole)
		altered[at] ^= mask
		return altered
	}
	for _, form := range forms {
		form.Refuses(t, with(3, '9'^'1'), len(plain), "larger than its header allows")
		form.Refuses(t, with(3, '9'^'0'), len(plain), "does not start like bzip2")
		form.Refuses(t, with(10, 1), len(plain), "CRC", convert.ErrChecksum)
		form.Refuses(t, with(len(whole)-2, 1), len(plain), "CRC", convert.ErrChecksum)
		form.Refuses(t, with(14, 0x80), len(plain), "randomised", errors.ErrUnsupported)
		form.Refuses(t, with(14, 0x40), len(plain), "starts outside")
	}
}

func TestCloseBeforeTheEnd(t *testing.T) {
	stream := pack(t, 1, []byte(strings.Repeat("content", 100)))
	r := NewParallelReader(t.Context(), 2, bufio.NewReader(bytes.NewReader(bytes.Repeat(stream, 100))))
	_, err := r.Read(make([]byte, 1))
	if err := errors.Join(err, r.Close(), r.Close()); err != nil {
		t.Fatal(err)
	}
	if _, err := r.Read(make([]byte, 1)); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("after Close, Read gives %v", err)
	}
}

// FuzzBzip2 compares what is yielded before an error too, since nearly every change
// fails the CRC at the end of a block.
func FuzzBzip2(f *testing.F) {
	f.Add(pack(f, 1, codectest.Mixed(5, 600)))
	f.Add(pack(f, 1, bytes.Repeat(codectest.Mixed(6, 300), 100)))
	f.Add(append(pack(f, 2, make([]byte, 5000)), pack(f, 1, []byte("aaaab"))...))
	f.Fuzz(func(t *testing.T, src []byte) {
		const most = 1 << 18
		serial.Consistent(t, src, 600)
		want, peerErr := io.ReadAll(io.LimitReader(standard.NewReader(bytes.NewReader(src)), most))
		for _, form := range forms {
			r := form.NewReader(bytes.NewReader(src)).(io.ReadCloser)
			got, err := io.ReadAll(io.LimitReader(r, most))
			if err := r.Close(); err != nil {
				t.Fatal(err)
			}
			bothAtCRC := errors.Is(err, convert.ErrChecksum) && strings.Contains(fmt.Sprint(peerErr), "checksum")
			bothAtMost := len(got) == most && len(want) == most
			// The standard library makes some code of any lengths, where bzip2, lbzip2 and 7-Zip fail.
			peerWhole := peerErr == nil && len(want) < most && !errors.Is(err, errCode)
			// Where no CRC has passed, the standard library may be the one that is wrong.
			differs := (bothAtCRC || bothAtMost) && !bytes.Equal(beforeLongRun(got), beforeLongRun(want))
			if differs || peerWhole && (err != nil || !bytes.Equal(got, want)) {
				t.Fatalf("got %d bytes and error %v; the standard library gives %d and %v", len(got), err, len(want), peerErr)
			}
		}
	})
}

// beforeLongRun cuts b after the first seven equal bytes. If those are written as four, a
// count of zero and three more, the standard library expects another count, and bzip2 does not.
func beforeLongRun(b []byte) []byte {
	for end := 7; end <= len(b); end++ {
		if bytes.Count(b[end-7:end], b[end-1:end]) == 7 {
			return b[:end]
		}
	}
	return b
}

func BenchmarkDecode(b *testing.B) {
	plain := codectest.Source(b)
	packed := pack(b, 9, plain)
	codectest.Bench(b, "ours", len(plain), func(dst []byte) error { return Decode(dst, packed) })
	codectest.Bench(b, "standard", len(plain), func(dst []byte) error {
		_, err := io.ReadFull(standard.NewReader(bytes.NewReader(packed)), dst)
		return err
	})
}
