package meta

import (
	"bytes"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
)

// aclNames are the names under which an ACL travels among the attributes: in an
// AppleDouble file, in macOS's kernel, and in Linux's.
var aclNames = []string{
	"com.apple.acl.text", "com.apple.system.Security",
	"system.posix_acl_access", "system.posix_acl_default", "system.nfs4_acl",
}

// AddXattrs gives e those of an archive's attributes that a Mac would show as such.
// An ACL among them is recorded as dropped, and a placeholder is passed over.
func AddXattrs(e *convert.Entry, attrs []convert.Xattr) {
	var shown []convert.Xattr
	for _, a := range attrs {
		switch {
		case slices.Contains(aclNames, a.Name):
			if len(a.Value) > 0 {
				Drop(e, ACLs)
			}
		case !isBlankFork(a):
			shown = append(shown, a)
		}
	}
	e.AddXattrs(shown)
}

// isBlankFork recognises the resource fork that macOS's kernel writes into each
// AppleDouble file that it makes, and itself treats as no fork.
func isBlankFork(a convert.Xattr) bool {
	const size, tagOffset = 286, 16
	const tag = "This resource fork intentionally left blank"
	return a.Name == "com.apple.ResourceFork" && len(a.Value) == size && bytes.HasPrefix(a.Value[tagOffset:], []byte(tag))
}

// Drop adds a kind to e.Dropped, once.
func Drop(e *convert.Entry, kind string) {
	if !slices.Contains(e.Dropped, kind) {
		e.Dropped = append(e.Dropped, kind)
	}
}

// lockFlags are the BSD flags that forbid changes to a file: immutable and append-only, as
// its owner and as the system sets them.
const lockFlags = 0x2 | 0x4 | 0x20000 | 0x40000

// DropFlags records the loss of BSD flags that lock e. The others, such as "hidden" and
// "compressed", say only how one Mac showed or stored the file, and are no loss.
func DropFlags(e *convert.Entry, flags uint64) {
	if flags&lockFlags != 0 {
		Drop(e, Flags)
	}
}

// NamesLock reports whether any of the flags that DropFlags records is among names, which
// are spelled as in a tar or a xar: "hidden,uchg" or "UserImmutable".
func NamesLock(names string) bool {
	names = strings.ToLower(names)
	locks := []string{"chg", "change", "immutable", "appnd", "append"}
	return slices.ContainsFunc(locks, func(lock string) bool { return strings.Contains(names, lock) })
}

// MergeXattrs gives e the attributes of another entry, and what is known of those
// that were lost.
func MergeXattrs(e, from *convert.Entry) {
	e.AddXattrs(from.Xattrs)
	e.Unreadable = append(e.Unreadable, from.Unreadable...)
	for _, kind := range from.Dropped {
		Drop(e, kind)
	}
}

// HasXattrs reports whether MergeXattrs would take anything from e.
func HasXattrs(e *convert.Entry) bool {
	return len(e.Xattrs) > 0 || len(e.Unreadable) > 0 || len(e.Dropped) > 0
}
