package codec

import (
	"bytes"
	"compress/zlib"
	"errors"
	"slices"
	"strings"
	"testing"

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

func FuzzZlib(f *testing.F) {
	f.Add(deflate(f, codectest.Plain(f)[:600]), 600)
	lookup(f, 'z').Fuzz(f, nil)
}

func BenchmarkLookup(b *testing.B) {
	n := len(codectest.Plain(b))
	for letter, ext := range map[byte]string{'e': "lzfse", 'x': "xz", 'z': "zlib", '4': "lz4", 'b': "zbm"} {
		c, src := lookup(b, letter), codectest.Packed(b, ext)
		codectest.Bench(b, c.Name, n, func(dst []byte) error { return c.Decode(dst, src) })
	}
}
