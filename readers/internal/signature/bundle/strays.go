package bundle

import (
	"io/fs"
	"path"
	"strings"

	"github.com/unapple/unapple/readers/internal/signature"
	"github.com/unapple/unapple/readers/internal/signature/code"
)

// No seal reaches what lies beside the base, or in the folders of the signature and the
// receipt. Something that does not belong there is a stray.

const receiptFolder = "_MASReceipt"

func (k *check) addStray(name string) {
	if path.Base(name) == ".DS_Store" && k.layout.isPlain(name) {
		return
	}
	k.result.Strays = append(k.result.Strays, name)
	k.found.Objections.Addf("%s lies where nothing is sealed", k.show(name))
}

// passesOver reports whether an entry of the base is one that no seal covers.
func (k *check) passesOver(name string, entry fs.DirEntry) bool {
	switch {
	case name == signatureFolder:
		return entry.IsDir()
	case name == sealName:
		return !entry.IsDir()
	case name == receiptFolder && entry.IsDir():
		folder := path.Join(k.layout.base, name)
		for _, inside := range k.list(folder) {
			if inside.Name() != "receipt" || inside.IsDir() {
				k.addStray(path.Join(folder, inside.Name()))
			}
		}
		return true
	}
	return false
}

// checkSignatureFolder needs the verdict on the executable.
func (k *check) checkSignatureFolder() {
	folder := k.layout.signatureFiles()
	if folder == k.layout.base {
		return
	}
	for _, entry := range k.list(folder) {
		if isUsed := entry.Name() == sealName || k.result.Detached && code.IsBlobName(entry.Name()); !isUsed {
			k.addStray(path.Join(folder, entry.Name()))
		}
	}
}

// checkSurroundings looks at what lies beside the base.
func (k *check) checkSurroundings() {
	l := k.layout
	if l.base == l.root {
		return
	}
	if path.Base(l.base) == "Current" {
		k.found.Problems.Addf("%s is not a symlink to a version beside it", k.show(l.base))
	}
	for _, entry := range k.list(l.root) {
		name := path.Join(l.root, entry.Name())
		switch {
		case name == l.base:
		case l.kind == versioned && name == path.Dir(l.base):
			k.checkOtherVersions(name)
		case l.kind == versioned && entry.Type() == fs.ModeSymlink:
			k.checkShortcut(name)
		default:
			k.addStray(name)
		}
	}
}

// checkShortcut checks a symlink at the top of a framework. It has no seal, but code is
// loaded through it, so it must lead to what has one.
func (k *check) checkShortcut(name string) {
	target, _ := fs.ReadLink(k.fsys, name) // "" leads nowhere
	folder, last := path.Split(path.Clean(target))
	switch {
	case isName(target):
		k.found.Objections.Addf("%s leads to %q, which lies beside it", k.show(name), target)
	case !strings.HasPrefix(folder, "Versions/") || strings.Contains("/"+target+"/", "/../"):
		k.found.Problems.Addf("%s leads to %q, and not into the framework's versions", k.show(name), target)
	case last != path.Base(name):
		k.found.Objections.Addf("%s leads to %q, which has another name", k.show(name), target)
	}
}

// checkOtherVersions checks the versions that are not current, since a program can ask for
// any by its name.
func (k *check) checkOtherVersions(versions string) {
	for _, entry := range k.list(versions) {
		name := path.Join(versions, entry.Name())
		switch {
		case name == k.layout.base:
		case entry.Type() == fs.ModeSymlink:
			if target, _ := fs.ReadLink(k.fsys, name); !isName(path.Clean(target)) {
				k.found.Problems.Addf("%s leads to %q, and not to a version beside it", k.show(name), target)
			}
		case entry.IsDir():
			k.checkInner(layout{k.fsys, versioned, name, name}, func(other *code.Result) { k.compareVersion(name, other) })
		default:
			k.addStray(name)
		}
	}
}

func (k *check) compareVersion(name string, other *code.Result) {
	r := k.result
	if other.Status() != signature.Invalid && (!other.Signed || !r.SameSigner(&other.Verdict) || other.Identifier != r.Identifier) {
		k.found.Problems.Addf("%s is not signed as the current version is", k.show(name))
	}
	r.Parts = append(r.Parts, other.Parts...)
}
