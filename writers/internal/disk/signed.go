package disk

import (
	"path"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
)

// A bundle's code signature lists every file and symlink in it. So macOS rejects a bundle
// that has gained a sidecar, or has a copy in a symlink's place. A file that has no room
// for a signature of its own, such as a script, keeps it in attributes.

const (
	lossSealBySidecar = "a code signature is broken by attributes that this disk can hold only in a ._ file; a tar or a zip keeps it whole"
	lossSealByCopy    = "a code signature is broken by a symlink that became a copy; a tar or a zip keeps it whole"
)

// signedBundles is the set of their paths. The top of the output is ".".
type signedBundles map[string]bool

// note looks at a directory for the sign of a signed bundle, which is one of:
//
//	X.app/Contents/_CodeSignature           macOS
//	X.framework/Versions/A/_CodeSignature   a framework
//	X.app/_CodeSignature                    iOS
func (s signedBundles) note(dir string) {
	if path.Base(dir) != "_CodeSignature" {
		return
	}
	bundle := path.Dir(dir)
	switch above := path.Dir(bundle); {
	case path.Base(bundle) == "Contents":
		bundle = above
	case path.Base(above) == "Versions":
		bundle = path.Dir(above)
	}
	s[bundle] = true
}

// hold reports whether name is inside one of the bundles.
func (s signedBundles) hold(name string) bool {
	for name != "." {
		name = path.Dir(name)
		if s[name] {
			return true
		}
	}
	return false
}

func hasSignature(attrs []convert.Xattr) bool {
	return slices.ContainsFunc(attrs, func(a convert.Xattr) bool { return strings.HasPrefix(a.Name, "com.apple.cs.") })
}
