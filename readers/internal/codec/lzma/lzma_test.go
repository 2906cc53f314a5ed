package lzma

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"

	peer "github.com/ulikunitz/xz/lzma"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/codec/internal/codectest"
	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

var (
	useTwin = codectest.Twin(&packets, decodePackets)

	file = codectest.Codec{UseTwin: useTwin, NewReader: codectest.Buffered(func(r *bufio.Reader) (*Reader, error) {
		return NewFileReader(r, -1)
	})}
	lzip = codectest.Codec{UseTwin: useTwin, Checksum: true, NewReader: codectest.Buffered(NewLzipReader)}

	// chunked is LZMA2 with the smallest dictionary.
	chunked = codectest.Codec{
		Name:      "lzma2",
		UseTwin:   useTwin,
		Decode:    decodeChunks,
		NewReader: codectest.Buffered(func(r *bufio.Reader) (*Reader, error) { return NewReader2(r, 0, -1) }),
	}
)

func decodeChunks(dst, src []byte) error {
	r := bytes.NewReader(src)
	n, err := Decode2(dst, r, 0)
	switch {
	case err != nil:
		return fmt.Errorf("lzma2: %s", err.Error())
	case n < len(dst) || r.Len() > 0:
		return errors.New("lzma2: wrong size")
	}
	return nil
}

func finish(tb testing.TB, w io.WriteCloser, plain []byte) {
	tb.Helper()
	if _, err := w.Write(plain); err != nil {
		tb.Fatal(err)
	}
	if err := w.Close(); err != nil {
		tb.Fatal(err)
	}
}

func compress(tb testing.TB, config peer.WriterConfig, plain []byte) []byte {
	tb.Helper()
	var b bytes.Buffer
	w, err := config.NewWriter(&b)
	if err != nil {
		tb.Fatal(err)
	}
	finish(tb, w, plain)
	return b.Bytes()
}

func compressChunks(tb testing.TB, props *peer.Properties, plain []byte) []byte {
	tb.Helper()
	var b bytes.Buffer
	w, err := peer.Writer2Config{Properties: props, DictCap: minDictionary}.NewWriter2(&b)
	if err != nil {
		tb.Fatal(err)
	}
	finish(tb, w, plain)
	return b.Bytes()
}

// The files hold the first 1000 bytes of codectest.Plain, as xz and lzip packed them.
func TestFixtures(t *testing.T) {
	plain := codectest.Plain(t)[:1000]
	file.Survives(t, codectest.File(t, "small.lzma"), plain)
	member := codectest.File(t, "small.lz")
	lzip.Survives(t, member, plain)
	lzip.Accepts(t, slices.Concat(member, member), slices.Concat(plain, plain))
	lzip.Refuses(t, slices.Concat(member, member[:3]), 0, "", io.ErrUnexpectedEOF)
	member[len(member)-20]++
	lzip.Refuses(t, member, 0, "", convert.ErrChecksum)
}

func TestWaysToEnd(t *testing.T) {
	for _, plain := range [][]byte{[]byte("a"), codectest.Mixed(3, 400)} {
		size := int64(len(plain))
		for _, config := range []peer.WriterConfig{
			{DictCap: minDictionary, EOSMarker: true},
			{DictCap: minDictionary, SizeInHeader: true, Size: size},
			{DictCap: minDictionary, SizeInHeader: true, Size: size, EOSMarker: true},
		} {
			file.Survives(t, compress(t, config, plain), plain)
		}
	}
	file.Survives(t, compress(t, peer.WriterConfig{DictCap: minDictionary}, nil), nil)
}

func TestWrongSize(t *testing.T) {
	src := codectest.File(t, "small.lzma")
	for size, want := range map[uint64]error{0: lz.ErrTooLong, 999: lz.ErrTooLong, 1001: lz.ErrTooShort} {
		binary.LittleEndian.PutUint64(src[5:], size)
		file.Refuses(t, src, 0, "", want)
	}
}

// The smallest dictionary makes the ring wrap, and a larger one makes it grow first.
func TestAgainstPeer(t *testing.T) {
	for seed := range 12 {
		plain := codectest.Mixed(uint64(seed), 100+seed*seed*400)
		props := &peer.Properties{LC: seed % 9, LP: seed % 5, PB: seed / 3}
		file.Accepts(t, compress(t, peer.WriterConfig{Properties: props, DictCap: minDictionary + seed}, plain), plain)
		props.LC %= maxLiteralBits2 + 1 - props.LP
		chunked.Accepts(t, compressChunks(t, props, plain), plain)
	}
	plain := codectest.Mixed(1, 700_000)
	file.Accepts(t, compress(t, peer.WriterConfig{DictCap: 300_000}, plain), plain)
}

func TestMatchesAtTheWholeDictionary(t *testing.T) {
	for _, period := range []int{minDictionary - spill, minDictionary - 1, minDictionary} {
		plain := bytes.Repeat(codectest.Mixed(2, period), 20)
		for i := 0; i < len(plain); i += 1009 {
			plain[i]++
		}
		chunked.Accepts(t, compressChunks(t, nil, plain), plain)
	}
}

func TestDamagedChunks(t *testing.T) {
	plain := codectest.Plain(t)[:600]
	chunked.Survives(t, compressChunks(t, nil, plain), plain)
}

func TestDictionaryCostsOnlyWhatIsFilled(t *testing.T) {
	src := codectest.File(t, "small.lzma")
	binary.LittleEndian.PutUint32(src[1:], uint32(limit.WindowSize.Max()))
	plain := codectest.Plain(t)[:1000]
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	file.Accepts(t, src, plain)
	runtime.ReadMemStats(&after)
	if spent := after.TotalAlloc - before.TotalAlloc; spent > 2<<20 {
		t.Errorf("reading 1000 bytes allocated %d", spent)
	}

	binary.LittleEndian.PutUint32(src[1:], 3<<30)
	file.Refuses(t, src, 0, "window size limit: 3221225472 is more")
	binary.LittleEndian.PutUint64(src[5:], uint64(len(plain)))
	file.Accepts(t, src, plain)
}

func TestReadAfterClose(t *testing.T) {
	r, err := NewReader2(strings.NewReader("\x01\x00\x00a\x00"), 0, -1)
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(r.Close(), r.Close()); err != nil {
		t.Fatal(err)
	}
	if _, err := r.Read(make([]byte, 1)); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got error %v", err)
	}
}

func FuzzFile(f *testing.F) {
	f.Add(codectest.File(f, "small.lzma"), 0)
	f.Add(compress(f, peer.WriterConfig{DictCap: minDictionary, SizeInHeader: true, Size: 9000}, codectest.Mixed(4, 9000)), 0)
	file.Fuzz(f, func(src []byte) ([]byte, error) {
		if binary.LittleEndian.Uint32(src[1:]) > 1<<20 {
			return nil, errors.New("the peer would allocate the whole dictionary")
		}
		r, err := peer.NewReader(bytes.NewReader(src))
		if err != nil {
			return nil, err
		}
		return io.ReadAll(r)
	})
}

func FuzzChunks(f *testing.F) {
	f.Add(compressChunks(f, nil, codectest.Plain(f)[:600]), 600)
	f.Add(compressChunks(f, nil, codectest.Mixed(4, 9000)), 9000)
	chunked.Fuzz(f, func(src []byte) ([]byte, error) {
		r, err := peer.Reader2Config{DictCap: minDictionary}.NewReader2(bytes.NewReader(src))
		if err != nil {
			return nil, err
		}
		return io.ReadAll(r)
	})
}

func BenchmarkReader(b *testing.B) {
	plain := codectest.Source(b)
	src := compress(b, peer.WriterConfig{}, plain)
	read := func(dst []byte) error {
		_, err := io.ReadFull(file.NewReader(bytes.NewReader(src)), dst)
		return err
	}
	codectest.Bench(b, "ours", len(plain), read)
	defer useTwin()()
	codectest.Bench(b, "twin", len(plain), read)
}
