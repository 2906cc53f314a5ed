package zipfile

import (
	"path"
	"slices"
	"strings"
)

// Two formats that are zips are told by their first entries.

// mimetype starts an epub or an OpenDocument file. It must be stored and have no
// extra field, so that its content is at a fixed offset.
const mimetype = "mimetype"

// jarFolder has a jar's manifest and signatures. Java reads them from a stream only
// if they come first, and in that order.
const jarFolder = "META-INF"

// First tells convert.Run which entries a sorted zip starts with.
func (*sink) First(sorted []string) []string {
	var first, manifest, signatures []string
	for _, name := range sorted {
		if name == mimetype {
			first = append(first, name)
		}
		dir, base, _ := strings.Cut(name, "/")
		if !strings.EqualFold(dir, jarFolder) || strings.Contains(base, "/") {
			continue
		}
		base = strings.ToUpper(base)
		switch {
		case base == "MANIFEST.MF" && manifest == nil:
			manifest = []string{dir, name}
		case strings.HasPrefix(base, "SIG-"), slices.Contains([]string{".SF", ".RSA", ".DSA", ".EC"}, path.Ext(base)):
			signatures = append(signatures, name)
		}
	}
	if manifest == nil {
		return first
	}
	signatures = slices.DeleteFunc(signatures, func(name string) bool { return path.Dir(name) != manifest[0] })
	return slices.Concat(first, manifest, signatures)
}
