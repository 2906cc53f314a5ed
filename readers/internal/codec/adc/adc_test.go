package adc

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/unapple/unapple/readers/internal/codec/internal/codectest"
)

var codec = codectest.Codec{Name: "adc", Decode: Decode}

var vectors = map[string]struct{ src, want string }{
	"empty":            {"", ""},
	"literals":         {"\x82abc", "abc"},
	"longest literals": {"\xff" + strings.Repeat("x", 128), strings.Repeat("x", 128)},
	"near match":       {"\x82abc\x00\x02", "abcabc"},
	"overlap":          {"\x81ab\x3c\x01", strings.Repeat("ab", 10)},
	"far match":        {"\x83abcd\x40\x00\x03", "abcdabcd"},
	"distance over 256": {
		"\x81ba" + strings.Repeat("\x7f\x00\x00", 4) + "\x01\x0d" + "\x40\x01\x10",
		"b" + strings.Repeat("a", 1+4*67) + "baa" + "baaa",
	},
}

func TestVectors(t *testing.T) {
	for name, v := range vectors {
		t.Run(name, func(t *testing.T) { codec.Survives(t, []byte(v.src), []byte(v.want)) })
	}
}

func TestMatchBeforeTheStart(t *testing.T) {
	codec.Refuses(t, []byte("\x80a\x00\x01"), 4, "points outside")
	codec.Refuses(t, []byte("\x80a\x40\x00\x01"), 5, "points outside")
}

// referenceDecode is a second decoder, which takes a byte at a time.
func referenceDecode(src []byte) (out []byte, err error) {
	next := func() int {
		if len(src) == 0 {
			err = io.ErrUnexpectedEOF
			return 0
		}
		b := src[0]
		src = src[1:]
		return int(b)
	}
	for len(src) > 0 {
		var length, back int
		switch op := next(); {
		case op >= 128:
			for range op - 127 {
				out = append(out, byte(next()))
			}
		case op >= 64:
			length = op - 60
			back = 256 * next()
			back += next() + 1
		default:
			length = op/4 + 3
			back = op%4*256 + next() + 1
		}
		if back > len(out) {
			return nil, errors.New("a match before the start")
		}
		for range length {
			out = append(out, out[len(out)-back])
		}
	}
	return out, err
}

func FuzzADC(f *testing.F) {
	for _, v := range vectors {
		f.Add([]byte(v.src), len(v.want))
	}
	codec.FuzzStrictly(f, referenceDecode)
}
