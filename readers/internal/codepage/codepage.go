// Package codepage finds an encoding by its name, and decodes the names in old archives.
package codepage

import (
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
)

// aliases are the names that Windows, macOS, unzip and Python use and the registries lack.
// The Mac's own East Asian encodings differ from these only in a few symbols.
var aliases = map[string]string{
	"cp932": "shift_jis", "shiftjis": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5",
	"cp874": "windows-874", "cp858": "ibm00858", "cp65001": "utf-8", "macroman": "macintosh", "mac-roman": "macintosh",
	"latin-1": "latin1", "windows-932": "shift_jis", "windows-950": "big5", "ms949": "euc-kr", "uhc": "euc-kr",
	"x-mac-japanese": "shift_jis", "x-mac-korean": "euc-kr", "x-mac-simp-chinese": "gbk", "x-mac-trad-chinese": "big5",
}

// Named returns the encoding that has the name, or nil.
func Named(name string) encoding.Encoding {
	name = strings.ToLower(name)
	for _, spelling := range []string{name, strings.ReplaceAll(name, "_", "-"), "cp" + name} {
		if alias, ok := aliases[spelling]; ok {
			spelling = alias
		}
		if e, err := ianaindex.IANA.Encoding(spelling); err == nil && e != nil {
			return e
		}
		if e, err := htmlindex.Get(spelling); err == nil {
			return e
		}
	}
	return nil
}

// OfDocument is Named for the name that a document declares. As in a browser,
// "latin1" and "ascii" then mean Windows-1252, which is what their writers mostly used.
func OfDocument(name string) encoding.Encoding {
	if e, err := htmlindex.Get(name); err == nil {
		return e
	}
	return Named(name)
}
