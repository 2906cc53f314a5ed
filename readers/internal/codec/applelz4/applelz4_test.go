package applelz4

import (
	"encoding/binary"
	"strings"
	"testing"

	"github.com/unapple/unapple/readers/internal/codec/internal/codectest"
)

var (
	framed = codectest.Codec{Name: "lz4", Decode: Decode, NewReader: NewReader}
	bare   = codectest.Codec{Name: "lz4", Decode: DecodeBlock}
)

func u32(n int) string { return string(binary.LittleEndian.AppendUint32(nil, uint32(n))) }

func stored(s string) string { return "bv4-" + u32(len(s)) + s }

func packed(plain int, block string) string { return "bv41" + u32(plain) + u32(len(block)) + block }

var blocks = map[string]struct{ src, want string }{
	"literals":     {"\x30abc", "abc"},
	"match":        {"\x21ab\x02\x00\x10c", "abababac"},
	"long lengths": {"\xff\x010123456789abcdef\x01\x00\xff\x02\x10g", "0123456789abcdef" + strings.Repeat("f", 276) + "g"},
}

var streams = map[string]struct{ src, want string }{
	"empty":        {"bv4$", ""},
	"empty blocks": {stored("") + packed(0, "\x00") + packed(0, "") + "bv4$", ""},
	"reaches back": {stored("ab") + packed(2, "\x20cd") + packed(7, "\x02\x04\x00\x10e") + "bv4$", "abcdabcdabe"},
}

func TestVectors(t *testing.T) {
	for name, v := range blocks {
		t.Run(name, func(t *testing.T) {
			bare.Survives(t, []byte(v.src), []byte(v.want))
			framed.Survives(t, []byte(packed(len(v.want), v.src)+"bv4$"), []byte(v.want))
		})
	}
	for name, v := range streams {
		t.Run(name, func(t *testing.T) { framed.Survives(t, []byte(v.src), []byte(v.want)) })
	}
}

func TestLiblz4(t *testing.T) {
	framed.Accepts(t, codectest.Packed(t, "lz4"), codectest.Plain(t))
}

func TestFarthestMatch(t *testing.T) {
	plain := string(codectest.Mixed(1, 400_000))
	src := stored(plain) + packed(5, "\x00\xff\xff\x10z") + "bv4$"
	framed.Accepts(t, []byte(src), []byte(plain+plain[len(plain)-65535:][:4]+"z"))
}

func TestDamage(t *testing.T) {
	for src, cause := range map[string]string{
		"bv42":                          "unknown block type",
		"bv4-" + u32(1<<30):             "block size limit",
		"bv41" + u32(8) + u32(1<<30):    "block size limit",
		packed(1<<20, "\x10a"):          "cannot hold",
		packed(2, "\x10a"):              "less than its declared",
		packed(6, "\x10a\x02\x00\x10b"): "malformed",
	} {
		framed.Refuses(t, []byte(src), 8, cause)
	}
	if err := DecodeBlock(nil, []byte("\xe00123456789abcd\x01\x00\x10a")); err == nil {
		t.Error("decoded a block into nil")
	}
}

func FuzzLZ4(f *testing.F) {
	for _, v := range streams {
		f.Add([]byte(v.src), len(v.want))
	}
	for _, v := range blocks {
		f.Add([]byte(packed(len(v.want), v.src)+"bv4$"), len(v.want))
	}
	framed.Fuzz(f, nil)
}

func FuzzLZ4Block(f *testing.F) {
	for _, v := range blocks {
		f.Add([]byte(v.src), len(v.want))
	}
	bare.Fuzz(f, nil)
}
