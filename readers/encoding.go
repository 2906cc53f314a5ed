package readers

import (
	"fmt"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
)

// aliases are the names that Windows, unzip and Python use and the registries lack.
var aliases = map[string]string{
	"cp932": "shift_jis", "shiftjis": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5",
	"cp874": "windows-874", "cp858": "ibm00858", "cp65001": "utf-8", "macroman": "macintosh", "mac-roman": "macintosh",
	"latin-1": "latin1",
}

// lookupEncoding returns nil for no name.
func lookupEncoding(given string) (encoding.Encoding, error) {
	if given == "" {
		return nil, nil
	}
	name := strings.ToLower(given)
	for _, spelling := range []string{name, strings.ReplaceAll(name, "_", "-"), "cp" + name} {
		if alias, ok := aliases[spelling]; ok {
			spelling = alias
		}
		if e, err := ianaindex.IANA.Encoding(spelling); err == nil && e != nil {
			return e, nil
		}
		if e, err := htmlindex.Get(spelling); err == nil {
			return e, nil
		}
	}
	return nil, fmt.Errorf("the encoding %q is unknown", given)
}
