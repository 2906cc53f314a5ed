package main

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/unapple/unapple/convert"
)

// actsOnTerminal reports whether a character moves the cursor or reorders text.
func actsOnTerminal(r rune) bool {
	return unicode.IsControl(r) || r > unicode.MaxLatin1 && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// escape makes text from an archive safe to print. With backslashes escaped too,
// no two names look the same.
func escape(s string, backslashes bool) string {
	plain := true
	for i := 0; i < len(s) && plain; i++ {
		plain = ' ' <= s[i] && s[i] <= '~' && s[i] != '\\'
	}
	if plain {
		return s
	}
	var b strings.Builder
	for len(s) > 0 {
		r, n := utf8.DecodeRuneInString(s)
		if actsOnTerminal(r) || r == utf8.RuneError && n == 1 || r == '\\' && backslashes {
			b.WriteString(strings.Trim(strconv.QuoteToASCII(s[:n]), `"`))
		} else {
			b.WriteString(s[:n])
		}
		s = s[n:]
	}
	return b.String()
}

func count(n int64, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

func byteSize(n int64) string {
	if n < 1000 {
		return count(n, "byte", "bytes")
	}
	size, unit := float64(n)/1000, 0
	for ; size >= 999.95; unit++ {
		size /= 1000
	}
	return fmt.Sprintf("%.1f %cB", size, "kMGTPE"[unit])
}

func totals(r convert.Report) string {
	return count(r.Entries, "entry", "entries") + ", " + byteSize(r.Bytes)
}
