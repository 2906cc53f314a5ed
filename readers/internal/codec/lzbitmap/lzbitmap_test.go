package lzbitmap

import (
	"errors"
	"strings"
	"testing"

	"github.com/unapple/unapple/readers/internal/codec/internal/codectest"
)

var codec = codectest.Codec{Name: "lzbitmap", Decode: Decode, NewReader: NewReader}

func u24(n int) string { return string([]byte{byte(n), byte(n >> 8), byte(n >> 16)}) }

func stream(chunks ...string) []byte {
	return []byte("ZBM\x09" + strings.Join(chunks, "") + u24(6) + u24(0))
}

func stored(s string) string { return u24(len(s)+6) + u24(len(s)) + s }

// packed returns a chunk whose token 3 is mask FF, token 4 is mask 00, token 5
// is mask 01 with a one-byte distance, and token 6 has the invalid width 3.
func packed(plain int, literals, distances, masks, tokens string) string {
	table := "\xff\x00\x10\x10\xc0" + string(make([]byte, 12))
	d := 15 + len(literals)
	m := d + len(distances)
	t := m + len(masks)
	return u24(t+len(tokens)+len(table)) + u24(plain) + u24(d) + u24(m) + u24(t) +
		literals + distances + masks + tokens + table
}

var vectors = map[string]struct {
	src  []byte
	want string
}{
	"empty":          {stream(), ""},
	"stored":         {stream(stored("ab"), stored("c")), "abc"},
	"first distance": {stream(packed(16, "abcdefgh", "", "", "\x43")), "abcdefghabcdefgh"},
	"ends in a mask": {stream(packed(3, "abc", "", "", "\x03")), "abc"},
	"overlap":        {stream(packed(8, "a", "\x01", "", "\x05")), "aaaaaaaa"},
	"masks and widths": {
		stream(packed(24, "abXYZ", "\x02\x07\x00", "\x03\x81\x04", "\x21\x00")),
		"abababab" + "XabababY" + "abZbabYa",
	},
	"count": {
		stream(packed(8*22, "abcdefgh", "", "", "\x43\xff\x02")),
		strings.Repeat("abcdefgh", 22),
	},
	"each repetition reads": {
		stream(packed(32, "abcd", "\x01\x01\x01\x01", "", "\xf5\x00")),
		"aaaaaaaabbbbbbbbccccccccdddddddd",
	},
	"no count for the last group": {stream(packed(8, "abcdefgh", "", "", "\xf3")), "abcdefgh"},
	"reaches back":                {stream(stored("abcdefgh"), packed(5, "", "", "", "\x04")), "abcdefghabcde"},
}

func TestVectors(t *testing.T) {
	for name, v := range vectors {
		t.Run(name, func(t *testing.T) { codec.Survives(t, v.src, []byte(v.want)) })
	}
}

func TestLibzbitmap(t *testing.T) {
	codec.Accepts(t, codectest.Packed(t, "zbm"), codectest.Plain(t))
}

func TestDamage(t *testing.T) {
	codec.Refuses(t, []byte("ZBM\x0c"), 0, "0x0c", errors.ErrUnsupported)
	codec.Refuses(t, []byte("ZIP\x09"), 0, "starts with")
	for chunk, cause := range map[string]string{
		u24(40) + u24(32769): "more than the format's",
		u24(5) + u24(0):      "cannot hold",
		u24(7) + u24(8):      "cannot hold",
		u24(32) + u24(8) + string(make([]byte, 26)): "outside its chunk",
		packed(8, "", "", "", "\x0f"):               "invalid token",
		packed(8, "", "", "", "\x06"):               "invalid token",
		packed(8, "", "", "", "\x04"):               "points outside",
		packed(8, "a", "\x00", "", "\x05"):          "points outside",
		packed(8, "", "", "", ""):                   "past the end",
		packed(8, "ab", "", "", "\x03"):             "past the end",
		packed(16, "", "", "", "\xf3"):              "past the end",
	} {
		codec.Refuses(t, stream(chunk), 16, cause)
	}
}

func FuzzLZBITMAP(f *testing.F) {
	for _, v := range vectors {
		f.Add(v.src, len(v.want))
	}
	codec.Fuzz(f, nil)
}
