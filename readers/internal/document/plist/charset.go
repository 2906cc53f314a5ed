package plist

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/unapple/unapple/readers/internal/codepage"
)

// headSize is how far into a document its declaration is looked for.
const headSize = 512

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)["']`)

// toUTF8 returns an XML document as UTF-8 without a byte-order mark.
func toUTF8(data []byte) ([]byte, error) {
	if text, marked := fromUnicode(data); marked {
		return text, nil
	}
	declared := declaredEncoding.FindSubmatch(data[:min(len(data), headSize)])
	if declared == nil {
		return data, nil
	}
	// Editors change a file's encoding and leave its declaration, so one that can
	// be read as ASCII and says UTF-16 is wrong.
	name := strings.ToLower(string(declared[1]))
	if strings.HasPrefix(name, "utf") {
		return data, nil
	}
	charset := codepage.OfDocument(name)
	if charset == nil {
		return nil, fmt.Errorf("the encoding %q is unknown", declared[1])
	}
	text, err := charset.NewDecoder().Bytes(data)
	if err != nil || bytes.ContainsRune(text, utf8.RuneError) {
		return nil, fmt.Errorf("the text is not in the encoding %q that it declares", declared[1])
	}
	return text, nil
}

// fromUnicode converts a document to UTF-8 if its first bytes show its encoding, by a
// byte-order mark or by the zero bytes of an ASCII character. Others are unchanged.
func fromUnicode(data []byte) (text []byte, marked bool) {
	const mark = "\ufeff"
	switch {
	case len(data) < 2:
		return data, false
	case startsUTF32(data, binary.BigEndian):
		data = fromUTF32(data, binary.BigEndian)
	case startsUTF32(data, binary.LittleEndian):
		data = fromUTF32(data, binary.LittleEndian)
	case data[0] == 0xfe && data[1] == 0xff, data[0] == 0 && data[1] != 0:
		data = fromUTF16(data, binary.BigEndian)
	case data[0] == 0xff && data[1] == 0xfe, data[0] != 0 && data[1] == 0:
		data = fromUTF16(data, binary.LittleEndian)
	case !bytes.HasPrefix(data, []byte(mark)):
		return data, false
	}
	return bytes.TrimLeft(data, mark), true
}

func startsUTF32(p []byte, order binary.ByteOrder) bool {
	if len(p) < 4 {
		return false
	}
	first := order.Uint32(p)
	return first == '\ufeff' || '\t' <= first && first < utf8.RuneSelf
}

// fromUTF32 converts to UTF-8, keeping the bytes of what is no character.
func fromUTF32(p []byte, order binary.ByteOrder) []byte {
	text := make([]byte, 0, len(p)/4)
	for ; len(p) >= 4; p = p[4:] {
		if n := order.Uint32(p); n <= utf8.MaxRune {
			text = appendRune(text, rune(n))
		} else {
			text = append(text, p[:4]...)
		}
	}
	return append(text, p...)
}

// fromUTF16 converts to UTF-8, keeping lone surrogates and a last odd byte.
func fromUTF16(p []byte, order binary.ByteOrder) []byte {
	text := make([]byte, 0, len(p)/2)
	for ; len(p) >= 2; p = p[2:] {
		text = appendRune(text, rune(order.Uint16(p)))
	}
	return append(text, p...)
}

// appendRune is utf8.AppendRune, except that a surrogate is encoded like any other
// number until its second half arrives.
func appendRune(text []byte, r rune) []byte {
	if !utf16.IsSurrogate(r) {
		return utf8.AppendRune(text, r)
	}
	if n := len(text) - 3; n >= 0 && text[n] == 0xed {
		first := 0xd000 | rune(text[n+1]&0x3f)<<6 | rune(text[n+2]&0x3f)
		if whole := utf16.DecodeRune(first, r); whole != utf8.RuneError {
			return utf8.AppendRune(text[:n], whole)
		}
	}
	return append(text, 0xed, 0x80|byte(r>>6)&0x3f, 0x80|byte(r)&0x3f)
}
