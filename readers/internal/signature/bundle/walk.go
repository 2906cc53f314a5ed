package bundle

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/byteio"
)

// checkFiles compares the files in the base with the seal.
func (k *check) checkFiles() {
	k.objectToRules()
	missing := k.seal.files
	k.walk(".", missing)
	k.objectToAttributes()
	for _, name := range slices.Sorted(maps.Keys(missing)) {
		if !missing[name].optional {
			k.found.Problems.Addf("%s was removed", k.show(path.Join(k.layout.base, name)))
		}
	}
}

func (k *check) objectToRules() {
	if k.seal.version1 {
		k.found.Objections.Addf("%s has a seal of version 1, which leaves out symlinks and most nested code", k.show(k.layout.root))
		return
	}
	for _, r := range k.seal.rules {
		if r.omit && !slices.Contains(usualOmissions, r.pattern) {
			k.found.Objections.Addf("the seal of %s leaves out whatever matches %q", k.show(k.layout.root), r.pattern)
		}
	}
}

// walk checks a folder of the base, and deletes from missing what it finds. It follows no symlink.
func (k *check) walk(folder string, missing map[string]sealedFile) {
	for _, entry := range k.list(path.Join(k.layout.base, folder)) {
		name := path.Join(folder, entry.Name())
		whole := path.Join(k.layout.base, name)
		if hasFinderAttributes(entry) {
			k.withAttributes = append(k.withAttributes, whole)
		}
		sealed, isSealed := missing[name]
		delete(missing, name)
		switch {
		case isSealed:
			k.checkSealed(whole, entry.Type(), sealed)
		case whole == k.executable, k.passesOver(name, entry):
		case entry.IsDir():
			k.walk(name, missing)
		case k.seal.version1 && entry.Type() == fs.ModeSymlink:
		default:
			k.checkUnsealed(whole, k.seal.ruleFor(name))
		}
	}
}

func (k *check) checkUnsealed(name string, r *rule) {
	switch {
	case r != nil && !r.omit:
		k.found.Problems.Addf("%s was added", k.show(name))
	case r == nil && !k.seal.version1:
		k.found.Objections.Addf("no rule of the seal covers %s", k.show(name))
	}
}

func (k *check) checkSealed(name string, mode fs.FileMode, want sealedFile) {
	changed := func() { k.found.Problems.Addf("%s was changed to another kind of file", k.show(name)) }
	switch {
	case want.requirement != "":
		if mode != regular && mode != fs.ModeDir {
			changed()
			return
		}
		k.checkNested(name, mode, want)
	case want.target != "":
		if mode != fs.ModeSymlink {
			changed()
			return
		}
		k.checkLink(name, want.target)
	case want.hash != 0:
		if mode != regular {
			changed()
			return
		}
		k.checkContent(name, want)
	default:
		k.found.Problems.Addf("the seal on %s is not understood", k.show(name))
	}
}

var errChanged = errors.New("changed")

func (k *check) checkContent(name string, want sealedFile) {
	wait := inBackground(k.checker, func() error { return compare(k.fsys, name, want) })
	k.pending = append(k.pending, func() {
		if err := wait(); err == errChanged {
			k.found.Problems.Addf("%s was changed", k.show(name))
		} else if err != nil {
			k.found.Problems.Addf("%s cannot be read: %v", k.show(name), err)
		}
	})
}

func compare(fsys fs.FS, name string, want sealedFile) error {
	h := want.hash.New()
	buf := parallel.Buffer(256 << 10)
	defer parallel.Recycle(buf)
	err := WithFile(fsys, name, func(file *io.SectionReader) error {
		_, err := io.CopyBuffer(h, file, buf)
		return err
	})
	if err == nil && !bytes.Equal(h.Sum(nil), want.digest) {
		return errChanged
	}
	return err
}

func (k *check) checkLink(name, want string) {
	target, err := fs.ReadLink(k.fsys, name)
	if err != nil || target != want {
		k.found.Problems.Addf("%s was changed: it leads to %q, and not to %q", k.show(name), target, want)
		return
	}
	if strings.HasPrefix(target, "/System/") || strings.HasPrefix(target, "/Library/") {
		return
	}
	_, err = fs.Stat(k.fsys, name)
	if leaves := k.top != "." && !strings.HasPrefix(path.Join(path.Dir(name), target)+"/", k.top+"/"); leaves || err != nil {
		k.found.Objections.Addf("%s leads to %q, which is not in the bundle", k.show(name), target)
	}
}

func hasFinderAttributes(entry fs.DirEntry) bool {
	info, err := entry.Info()
	return err == nil && slices.ContainsFunc(xattrsOf(info), func(a convert.Xattr) bool {
		return (a.Name == "com.apple.FinderInfo" || a.Name == "com.apple.ResourceFork") && !byteio.IsZero(a.Value)
	})
}

// objectToAttributes makes one objection, since some programs give them to every file of an image.
func (k *check) objectToAttributes() {
	const what = "Finder information or a resource fork, which is not sealed"
	if others := len(k.withAttributes) - 1; others == 0 {
		k.found.Objections.Addf("%s has %s", k.show(k.withAttributes[0]), what)
	} else if others > 0 {
		k.found.Objections.Addf("%s and %d more have %s", k.show(k.withAttributes[0]), others, what)
	}
}
