package lzvn

import (
	"strings"
	"testing"

	peer "github.com/go-compressions/lzfse"

	"github.com/unapple/unapple/readers/internal/codec/internal/codectest"
)

var codec = codectest.Codec{Name: "lzvn", Decode: Decode}

const endMark = "\x06\x00\x00\x00\x00\x00\x00\x00"

var vectors = map[string]struct{ src, want string }{
	"empty":             {"", ""},
	"nothing":           {"\x0e\xe1a\x16", "a"},
	"long literals":     {"\xe0\x010123456789abcdefg", "0123456789abcdefg"},
	"small distance":    {"\x88\x02ab", "ababab"},
	"large distance":    {"\xc7\x03\x00abc", "abcabc"},
	"medium distance":   {"\xb1\x09\x00ab", "ababababab"},
	"previous distance": {"\x80\x02ab\x46c", "ababacaca"},
	"short match":       {"\x40\x01a\xf2", "aaaaaa"},
	"longest match":     {"\x40\x01a\xf0\xff", strings.Repeat("a", 4+271)},
	"distance over 255": {"\xe1b\x40\x01a\xf0\xff\x01\x14", "b" + strings.Repeat("a", 4+271) + "baa"},
}

func TestVectors(t *testing.T) {
	for name, v := range vectors {
		t.Run(name, func(t *testing.T) { codec.Survives(t, []byte(v.src+endMark), []byte(v.want)) })
	}
}

func TestDamage(t *testing.T) {
	for _, op := range []byte("\x1e\x26\x2e\x36\x3e\x70\x7f\xd0\xdf") {
		codec.Refuses(t, append([]byte{op}, endMark...), 9, "invalid instruction")
	}
	for _, src := range []string{"\xe1a\xf3", "\x40\x00a", "\x40\x02a"} {
		codec.Refuses(t, []byte(src+endMark), 4, "points outside")
	}
}

func TestPadded(t *testing.T) {
	src := []byte("\xe3abc" + endMark + "left over")
	codectest.Codec{Name: "lzvn", Decode: DecodePadded}.Accepts(t, src, []byte("abc"))
	codec.Refuses(t, src, 3, "bytes follow")
}

func TestAgainstPeer(t *testing.T) {
	for seed := range 15 {
		plain := codectest.Mixed(uint64(seed), 20+seed*seed*40)
		codec.Accepts(t, peer.CompressLZVN(plain), plain)
	}
	plain := codectest.Plain(t)[:600]
	codec.Survives(t, peer.CompressLZVN(plain), plain)
}

func FuzzLZVN(f *testing.F) {
	for _, v := range vectors {
		f.Add([]byte(v.src+endMark), len(v.want))
	}
	f.Add(peer.CompressLZVN(codectest.Plain(f)[:600]), 600)
	codec.FuzzStrictly(f, func(src []byte) ([]byte, error) { return peer.DecompressLZVN(src, 1<<18) })
}

func BenchmarkDecode(b *testing.B) {
	plain := codectest.Source(b)
	src := peer.CompressLZVN(plain)
	codectest.Bench(b, "ours", len(plain), func(dst []byte) error { return Decode(dst, src) })
	codectest.Bench(b, "go-compressions", len(plain), func(dst []byte) error {
		_, err := peer.DecompressLZVN(src, len(dst))
		return err
	})
}
