package webarchive

import (
	"bytes"
	"regexp"
	"unicode/utf8"

	"golang.org/x/net/html/charset"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/unapple/unapple/readers/internal/codepage"
)

// byteOrderMark starts every copy. It overrules whatever the text says of its encoding.
const byteOrderMark = "\ufeff"

// lookUpEncoding returns nil for UTF-8, and reports whether the name is known.
func lookUpEncoding(name string) (encoding.Encoding, bool) {
	e := codepage.OfDocument(name)
	if e == unicode.UTF8 {
		return nil, true
	}
	return e, e != nil
}

// toUTF8 decodes by a byte-order mark, or else as e, which is nil for UTF-8.
func toUTF8(data []byte, e encoding.Encoding) string {
	if e == nil {
		e = encoding.Nop
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(e.NewDecoder()), data)
	if err != nil { // decoders replace what they cannot read, so this is not expected
		return string(data)
	}
	return string(text)
}

// decodePage returns the text of a document, and the encoding that it was in. Safari
// writes a page out again and leaves its <meta> as it was, so that is believed last.
func decodePage(r *resource) (string, encoding.Encoding) {
	e, stated := lookUpEncoding(r.encoding)
	if !stated && !utf8.Valid(r.data) {
		e = encodingInMeta(r.data)
	}
	return toUTF8(r.data, e), e
}

// encodingInMeta is for a page that is not valid UTF-8. It knows more names than a browser.
func encodingInMeta(page []byte) encoding.Encoding {
	const searched = 1024 // as by a browser
	_, name, _ := charset.DetermineEncoding(page, "")
	if declared := metaCharset.FindSubmatch(page[:min(len(page), searched)]); declared != nil && name == "windows-1252" {
		if e, _ := lookUpEncoding(string(declared[1])); e != nil {
			return e
		}
	}
	e, _ := lookUpEncoding(name)
	return e
}

var charsetRule = regexp.MustCompile(`^@charset "([\w.:-]{1,40})";`)

// decodeSheet returns the text of a style sheet, and the encoding that it was in. Safari
// saves a sheet as it was served, so its @charset rule can be believed.
func decodeSheet(r *resource, referrer encoding.Encoding) (string, encoding.Encoding) {
	e, stated := lookUpEncoding(r.encoding)
	// A rule that can be read as ASCII and says UTF-16 is wrong.
	if rule := charsetRule.FindSubmatch(r.data); !stated && rule != nil && !bytes.HasPrefix(bytes.ToLower(rule[1]), []byte("utf-16")) {
		e, stated = lookUpEncoding(string(rule[1]))
	}
	if !stated && !utf8.Valid(r.data) {
		e = referrer
		if e == nil {
			e = charmap.Windows1252
		}
	}
	return toUTF8(r.data, e), e
}
