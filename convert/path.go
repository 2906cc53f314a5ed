package convert

import (
	"fmt"
	"hash/maphash"
	"path"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/unapple/unapple/convert/limit"
)

// cleanPath returns p relative and without empty or "." components; the root is
// "". rooted reports that a leading slash or drive was removed.
//
// An archive made here may be opened on Windows, so a backslash counts as a
// separator when looking for an escape, though it stays part of the name.
func cleanPath(p string) (clean string, rooted bool, err error) {
	if err := limit.PathLength.Check(int64(len(p))); err != nil {
		return "", false, err
	}
	if strings.IndexByte(p, 0) >= 0 {
		return "", false, fmt.Errorf("%w: it holds a NUL", ErrUnsafePath)
	}
	if strings.Contains(p, "..") {
		for name := range strings.FieldsFuncSeq(p, isSeparator) {
			if name == ".." || hasDrive(name) && name[2:] == ".." {
				return "", false, fmt.Errorf(`%w: it has a ".." component`, ErrUnsafePath)
			}
		}
	}
	for p = quickClean(p); ; p, rooted = path.Clean(p), true {
		switch {
		case p == ".":
			return "", rooted, nil
		case isSeparator(rune(p[0])):
			p = p[1:]
		case hasDrive(p) && len(p) > 2 && isSeparator(rune(p[2])):
			p = p[3:]
		default:
			return p, rooted, limit.PathDepth.Check(int64(strings.Count(p, "/") + 1))
		}
	}
}

// quickClean is path.Clean, but passes over the many paths that need nothing.
func quickClean(p string) string {
	if p == "" || p[0] == '.' || p[len(p)-1] == '/' || strings.Contains(p, "/.") || strings.Contains(p, "//") {
		return path.Clean(p)
	}
	return p
}

func isSeparator(r rune) bool { return r == '/' || r == '\\' }

func hasDrive(p string) bool {
	return len(p) >= 2 && p[1] == ':' && 'a' <= p[0]|0x20 && p[0]|0x20 <= 'z'
}

// parent returns the directory of a clean path, "" at the top.
func parent(p string) string { return p[:max(strings.LastIndexByte(p, '/'), 0)] }

func join(dir, name string) string {
	if dir == "" || name == "" {
		return dir + name
	}
	return dir + "/" + name
}

func isBelow(p, dir string) bool {
	return len(p) > len(dir) && p[len(dir)] == '/' && p[:len(dir)] == dir
}

// FoldPath returns the same string for any two paths that a disk which ignores
// letter case and Unicode form would take for one.
func FoldPath(p string) string {
	return strings.Map(func(r rune) rune { return unicode.ToLower(unicode.ToUpper(r)) }, norm.NFD.String(p))
}

// A pathKey stands for a path in an index. It has no pointer for the collector
// to follow, and costs the same however long the path. The seeds are random, so
// an archive cannot be built to collide.
type pathKey [2]uint64

var pathSeeds = [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()}

func keyOf(p string) pathKey {
	return pathKey{maphash.String(pathSeeds[0], p), maphash.String(pathSeeds[1], p)}
}
