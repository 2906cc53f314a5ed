package writers

import (
	"path/filepath"
	"strings"
)

// NameAfter returns the name for an output that is named after its input: "App.zip"
// for "Downloads/App.dmg". An ending such as ".tar.gz" counts as one, and an input
// without a name is called "archive". The result has no folder in front.
func NameAfter(input string, f Format) string {
	name := filepath.Base(input)
	stem := strings.TrimSuffix(name, filepath.Ext(name))
	if ext := filepath.Ext(stem); strings.EqualFold(ext, ".tar") {
		stem = strings.TrimSuffix(stem, ext)
	}
	switch {
	case isName(stem):
		return stem + f.Ending()
	case isName(name): // such as ".profile", which is all ending
		return name + f.Ending()
	}
	return "archive" + f.Ending()
}

// isName is false for "", "..", "/" and the like.
func isName(s string) bool { return strings.Trim(s, "."+string(filepath.Separator)) != "" }
