package signature

import (
	"strings"

	"golang.org/x/text/cases"

	"github.com/unapple/unapple/convert"
)

// Fold returns the same string for any two paths that a Mac's disk could take for one.
// Beyond letter case and Unicode form, APFS takes "ß" for "ss", and HFS+ passes over
// some invisible characters.
func Fold(path string) string {
	if !strings.ContainsFunc(path, func(r rune) bool { return r > '~' }) {
		return strings.ToLower(path)
	}
	visible := strings.Map(func(r rune) rune {
		if 0x200c <= r && r <= 0x200f || 0x202a <= r && r <= 0x202e || 0x206a <= r && r <= 0x206f || r == 0xfeff {
			return -1
		}
		return r
	}, path)
	return convert.FoldPath(cases.Fold().String(visible))
}
