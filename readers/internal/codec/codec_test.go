package codec

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/readers/internal/codec/internal/codectest"
)

func lookup(tb testing.TB, letter byte) codectest.Codec {
	tb.Helper()
	c, err := Lookup(letter)
	if err != nil {
		tb.Fatal(err)
	}
	return codectest.Codec{Name: c.Name, Decode: c.Decode}
}

func TestLookup(t *testing.T) {
	plain := codectest.Plain(t)
	for _, tt := range []struct {
		letter    byte
		name      string
		src, want []byte
	}{
		{'e', "lzfse", codectest.Packed(t, "lzfse"), plain},
		{'x', "xz", codectest.Packed(t, "xz"), plain},
		{'z', "zlib", codectest.Packed(t, "zlib"), plain},
		{'4', "lz4", codectest.Packed(t, "lz4"), plain},
		{'4', "lz4", []byte("\x30abc"), []byte("abc")},
		{'b', "lzbitmap", codectest.Packed(t, "zbm"), plain},
		{'f', "lzvn", []byte("\xe3abc\x06\x00\x00\x00\x00\x00\x00\x00"), []byte("abc")},
		{'-', "stored", plain, plain},
	} {
		t.Run(tt.name, func(t *testing.T) {
			c := lookup(t, tt.letter)
			if c.Name != tt.name {
				t.Errorf("name %q", c.Name)
			}
			c.Accepts(t, tt.src, tt.want)
			c.Reusable(t, tt.src, tt.want)
			c.Refuses(t, slices.Concat(tt.src, []byte{1}), len(tt.want), "")
		})
	}
}

func TestLookupUnsupported(t *testing.T) {
	for letter, name := range map[byte]string{'m': "LZRAVEN", 'q': "'q'", 0x1b: `'\x1b'`} {
		if _, err := Lookup(letter); !errors.Is(err, errors.ErrUnsupported) || !strings.Contains(err.Error(), name) {
			t.Errorf("Lookup(%q): %v", letter, err)
		}
	}
}

func deflate(tb testing.TB, plain []byte) []byte {
	tb.Helper()
	var b bytes.Buffer
	w := zlib.NewWriter(&b)
	if _, err := w.Write(plain); err != nil {
		tb.Fatal(err)
	}
	if err := w.Close(); err != nil {
		tb.Fatal(err)
	}
	return b.Bytes()
}

func TestZlib(t *testing.T) {
	c := lookup(t, 'z')
	c.Checksum = true
	c.NewReader = streamOf(Zlib)
	c.Survives(t, deflate(t, nil), nil)
	plain := codectest.Plain(t)[:600]
	src := deflate(t, plain)
	c.Survives(t, src, plain)
	src[len(src)-1]++
	c.Refuses(t, src, len(plain), "checksum")
}

func TestDeflate(t *testing.T) {
	plain := codectest.Plain(t)[:600]
	src := deflate(t, plain)
	c := codectest.Codec{Name: Deflate.Name, Decode: Deflate.Decode}
	c.Survives(t, src[ZlibHeaderSize:len(src)-ZlibTrailerSize], plain)
}

// streamOf returns the stream form of c, for content of an unknown size.
func streamOf(c *Codec) func(io.Reader) io.Reader {
	return codectest.Buffered(func(r *bufio.Reader) (io.Reader, error) { return c.NewReader(r, -1) })
}

func TestGzipHeaderWithEveryField(t *testing.T) {
	plain := codectest.Plain(t)[:300]
	header := []byte(GzipMagic + "\x1e\x01\x02\x00\x00\x00\x03" + "\x03\x00x\x00z" + "caf\xe9\x00" + "note\x00")
	header = binary.LittleEndian.AppendUint16(header, uint16(crc32.ChecksumIEEE(header)))
	src := slices.Concat(header, build.Gzip(plain)[gzipHeaderSize:])
	c := codectest.Codec{NewReader: streamOf(Gzip), Checksum: true}
	c.Survives(t, src, plain)

	got := c.NewReader(bytes.NewReader(src)).(*GzipReader).GzipHeader
	if got.Name != "café" || got.Comment != "note" || got.ModTime.Unix() != 0x0201 {
		t.Errorf("got the header %+v", got)
	}
	src[gzipHeaderSize+2]++
	c.Refuses(t, src, 0, "header", convert.ErrChecksum)
}

func FuzzGzip(f *testing.F) {
	f.Add(build.Gzip(codectest.Plain(f)[:600]), 0)
	codectest.Codec{NewReader: streamOf(Gzip)}.Fuzz(f, func(src []byte) ([]byte, error) {
		r, err := gzip.NewReader(bytes.NewReader(src))
		if err != nil {
			return nil, err
		}
		return io.ReadAll(r)
	})
}

func FuzzZlib(f *testing.F) {
	f.Add(deflate(f, codectest.Plain(f)[:600]), 600)
	lookup(f, 'z').Fuzz(f, nil)
}

func BenchmarkLookup(b *testing.B) {
	n := len(codectest.Plain(b))
	for letter, ext := range map[byte]string{'e': "lzfse", 'x': "xz", 'z': "zlib", '4': "lz4", 'b': "zbm"} {
		c := lookup(b, letter)
		src := codectest.Packed(b, ext)
		codectest.Bench(b, c.Name, n, func(dst []byte) error { return c.Decode(dst, src) })
	}
}
