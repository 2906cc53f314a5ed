package main

import (
	"os"
	"path/filepath"
	"regexp"
)

// partName matches "x.7z.002" and "x.part02.rar". Its groups are the text around the number.
var partName = regexp.MustCompile(`(?is)^(.+\.(?:7z|zipx?|rar))\.\d{3,6}$|^(.+)\.part\d+(\.rar)$`)

// withoutPartNumber returns the name of the whole that a part belongs to, such as "x.7z".
// A file that has no other part beside it keeps its name.
func withoutPartNumber(name string) string {
	whole := func(part string) string { return partName.ReplaceAllString(part, "$1$2$3") }
	dir, base := filepath.Split(name)
	if !partName.MatchString(base) {
		return name
	}
	neighbours, _ := os.ReadDir(dir) // if they cannot be listed, the name stays
	for _, neighbour := range neighbours {
		if other := neighbour.Name(); other != base && partName.MatchString(other) && whole(other) == whole(base) {
			return dir + whole(base)
		}
	}
	return name
}
