package writers

import (
	"path/filepath"
	"strings"
)

// NameAfter returns the name for an output that is named after its input: "App.zip"
// for "Downloads/App.dmg". An ending such as ".tar.gz" counts as one. The result has
// no folder in front.
func NameAfter(input string, f Format) string {
	name := filepath.Base(input)
	stem := strings.TrimSuffix(name, filepath.Ext(name))
	if ext := filepath.Ext(stem); strings.EqualFold(ext, ".tar") {
		stem = strings.TrimSuffix(stem, ext)
	}
	if strings.Trim(stem, ".") == "" {
		stem = name // such as ".profile", which is all ending
	}
	return stem + f.Ending()
}
