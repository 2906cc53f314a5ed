package codepage

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
)

// DecodeName converts a name from a code page. A byte that the code page lacks
// is an error, since replacing it could make two names one.
func DecodeName(codePage encoding.Encoding, raw string) (string, error) {
	name, err := codePage.NewDecoder().String(raw)
	if err != nil || strings.ContainsRune(name, utf8.RuneError) {
		return raw, fmt.Errorf("the name is not valid in the encoding %v", codePage)
	}
	return name, nil
}

// doubleByte are the code pages in which a character can end in a backslash's byte.
var doubleByte = []encoding.Encoding{japanese.ShiftJIS, simplifiedchinese.GBK, traditionalchinese.Big5}

// DoubtfulBackslashes counts the backslashes in a name of unknown encoding that may
// be halves of characters.
func DoubtfulBackslashes(raw string) int {
	all := strings.Count(raw, `\`)
	if all == 0 || utf8.ValidString(raw) {
		return 0
	}
	doubtful := 0
	for _, codePage := range doubleByte {
		if name, err := DecodeName(codePage, raw); err == nil {
			doubtful = max(doubtful, all-strings.Count(name, `\`))
		}
	}
	return doubtful
}

// BackslashWarning is for an archive with names that have DoubtfulBackslashes.
const BackslashWarning = "some names hold a backslash that may be half of a Japanese or Chinese character; " +
	"name their code page, such as shift_jis, gbk or big5"
