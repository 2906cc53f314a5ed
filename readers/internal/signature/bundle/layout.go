package bundle

import (
	"errors"
	"io/fs"
	"path"
	"strings"

	"golang.org/x/text/unicode/norm"
)

const (
	signatureFolder = "_CodeSignature"
	// sealName is that of the list of sealed files. A stapled ticket has it too, in the base.
	sealName = "CodeResources"
)

// A kind is one of the ways to lay a bundle out.
type kind int

const (
	flat      kind = iota // all at the top, as on iOS
	contents              // all in Contents
	versioned             // a framework: all in Versions/NAME, which the link Versions/Current names
)

// A layout says where the parts of a bundle are. Its paths are those of the whole tree.
type layout struct {
	fsys fs.FS
	kind kind
	root string
	base string // the folder that the seal covers
}

func exists(fsys fs.FS, parts ...string) bool {
	_, err := fs.Lstat(fsys, path.Join(parts...))
	return err == nil
}

// isPlain reports whether name is a regular file, with no symlink on its way from the root.
func (l layout) isPlain(name string) bool {
	for want := regular; name != l.root; name, want = path.Dir(name), fs.ModeDir {
		if info, err := fs.Lstat(l.fsys, name); err != nil || info.Mode().Type() != want {
			return false
		}
	}
	return true
}

const regular = fs.FileMode(0)

func layoutOf(fsys fs.FS, root string) layout {
	isBase := func(dir string) bool {
		return exists(fsys, root, dir, signatureFolder) || exists(fsys, root, dir, "Info.plist") || exists(fsys, root, dir, "Resources/Info.plist")
	}
	switch {
	case isBase("Contents"), isApp(root) && exists(fsys, root, "Contents/MacOS"):
		return layout{fsys, contents, root, path.Join(root, "Contents")}
	case isBase("Versions/Current"):
		base := path.Join(root, "Versions/Current")
		if target, err := fs.ReadLink(fsys, base); err == nil && isName(path.Clean(target)) {
			base = path.Join(root, "Versions", target)
		}
		return layout{fsys, versioned, root, base}
	}
	return layout{fsys, flat, root, root}
}

func isApp(folder string) bool { return strings.EqualFold(path.Ext(folder), ".app") }

// isName reports whether s is one name in a folder.
func isName(s string) bool { return s != "" && s != "." && s != ".." && !strings.Contains(s, "/") }

// Is reports whether a folder is a bundle. An Info.plist at its top is not enough, since
// archives and collections of bundles have one too.
func Is(fsys fs.FS, folder string) bool {
	l := layoutOf(fsys, folder)
	if l.kind != flat || exists(fsys, folder, signatureFolder) {
		return true
	}
	if !exists(fsys, l.infoPlist()) {
		return isApp(folder) && l.executable(Info{}) != "" // a Mac runs even that
	}
	data, _ := l.read(l.infoPlist()) // Check says so if it cannot be read
	return isApp(folder) || l.executable(ParseInfo(data)) != ""
}

func (l layout) infoPlist() string {
	atTop, below := path.Join(l.base, "Info.plist"), path.Join(l.base, "Resources/Info.plist")
	if l.kind != contents && exists(l.fsys, below) && (l.kind == versioned || !exists(l.fsys, atTop)) {
		return below
	}
	return atTop
}

// signatureFiles returns the folder with the seal. Mac OS X 10.5 had it in the base itself.
func (l layout) signatureFiles() string {
	if exists(l.fsys, l.base, signatureFolder) {
		return path.Join(l.base, signatureFolder)
	}
	return l.base
}

// executableFolders are the places in the base where a Mac looks, in order.
var executableFolders = map[kind][]string{flat: {".", "MacOS"}, contents: {"MacOS", "."}, versioned: {"."}}

// executable returns "" if there is none.
func (l layout) executable(info Info) string {
	name := info.executable
	if name == "" {
		name = strings.TrimSuffix(path.Base(l.root), path.Ext(l.root))
	}
	if !fs.ValidPath(name) || name == "." {
		return ""
	}
	for _, dir := range executableFolders[l.kind] {
		// HFS+ changes the Unicode form of the name that Info.plist has.
		for _, spelling := range []string{name, norm.NFD.String(name), norm.NFC.String(name)} {
			candidate := path.Join(l.base, dir, spelling)
			if stat, err := fs.Lstat(l.fsys, candidate); err == nil && !stat.IsDir() {
				return candidate
			}
		}
	}
	return ""
}

var errNotPlain = errors.New("it is not a regular file, or is reached through a symlink")

// read returns the content of a file that describes the bundle, or nil if it is not there.
func (l layout) read(name string) ([]byte, error) {
	if !exists(l.fsys, name) {
		return nil, nil
	}
	if !l.isPlain(name) {
		return nil, errNotPlain
	}
	return ReadFile(l.fsys, name)
}
