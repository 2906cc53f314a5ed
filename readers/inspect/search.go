package inspect

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/signature/bundle"
	"github.com/unapple/unapple/readers/internal/signature/code"
)

// A search finds the items in the tree of one folder or archive.
type search struct {
	*inspection
	tree *convert.FS
}

// look adds the items at and below a place. It follows no symlink.
func (s *search) look(at place) error {
	return s.walk(at, func(at place, mode fs.FileMode) error {
		switch {
		case mode.IsRegular():
			return s.lookAtFile(at)
		case mode.IsDir() && isSparseBundle(at.name):
			if opened, err := s.open(at); opened || err != nil {
				return cmp.Or(err, fs.SkipDir)
			}
			fallthrough
		case mode.IsDir():
			if bundle.Is(s.tree, at.name) {
				return cmp.Or(s.addBundle(at), fs.SkipDir)
			}
		}
		return nil
	})
}

// walk visits a place and everything below it. An error from visit makes that part unread,
// unless it must end the run.
func (s *search) walk(top place, visit func(place, fs.FileMode) error) error {
	info, err := s.tree.Lstat(top.name)
	if err != nil || info.Mode()&fs.ModeSymlink != 0 { // WalkDir would follow it
		return err
	}
	return fs.WalkDir(s.tree, top.name, func(name string, entry fs.DirEntry, err error) error {
		at := top.at(name)
		if err == nil {
			err = visit(at, entry.Type())
		}
		if err == fs.SkipDir || convert.IsFatal(err) {
			return err
		}
		if err != nil {
			s.addUnread(at, err)
		}
		return context.Cause(s.ctx)
	})
}

func hasEnding(name string, endings ...string) bool {
	return slices.Contains(endings, strings.ToLower(path.Ext(name)))
}

// isSparseBundle reports whether a folder is named like the kind of image that is one.
func isSparseBundle(name string) bool { return hasEnding(name, ".sparsebundle") }

func (s *search) lookAtFile(at place) error {
	var kind Kind
	err := bundle.WithFile(s.tree, at.name, func(file *io.SectionReader) (err error) {
		kind, err = kindOf(file)
		return err
	})
	switch {
	case err != nil:
	case kind == Executable:
		err = s.addExecutable(at, bundle.CheckFile(s.opts.anchors, s.tree, at.name))
	case kind != "" || hasEnding(at.name, ".pkg", ".dmg", ".iso", ".cdr", ".img"): // a raw or compressed one has no sure mark
		_, err = s.open(at)
	}
	return err
}

// kindOf returns what a file looks like, or "". Of most files it reads only the two ends, in
// order, since going back in a compressed one means unpacking it again.
func kindOf(file *io.SectionReader) (Kind, error) {
	const headSize, trailerSize = 8, 512
	head, err := byteio.ReadRange(file, byteio.Range{Size: min(headSize, file.Size())})
	switch {
	case err != nil:
		return "", err
	case code.HasMagic(head) && isExecutable(file):
		return Executable, nil
	case byteio.HasAt(head, 0, "xar!"):
		return Package, nil
	case byteio.Magic("encrcdsa", "sprs")(head):
		return Image, nil
	case file.Size() < headSize+trailerSize:
		return "", nil
	}
	tail, err := byteio.ReadRange(file, byteio.Range{Offset: file.Size() - trailerSize, Size: 4})
	if string(tail) == "koly" {
		return Image, nil
	}
	return "", err
}

// open adds the items of what may be a package or an image, and reports whether it is one.
func (s *search) open(at place) (bool, error) {
	opts := s.opts.Read
	opts.Name, opts.Pick, opts.Expand = "", "", true
	at.depth++
	err := s.read(at, func(o readers.Options) (*readers.Reader, error) { return readers.OpenFS(s.tree, at.name, o) }, opts)
	if errors.Is(err, readers.ErrUnknownFormat) || errors.Is(err, errNoContainer) {
		return false, nil
	}
	return true, err
}

func (s *search) addBundle(at place) error {
	r := bundle.Check(s.opts.anchors, s.tree, at.name, s.opts.Read.Jobs)
	it, inside, err := s.addCode(at, Bundle, &r.Result, r.Info)
	if err != nil {
		return err
	}
	if s.report.icon == nil && isApp(at.name) {
		s.report.icon = findIcon(s.tree, r)
	}
	if len(it.Objections) > 0 {
		inside.outer = at.outer // its seal may leave out what is found below
	}
	strays := map[string]bool{}
	for _, name := range r.Strays {
		strays[name] = true
	}
	// The bundle's verdict says nothing of a stray, or of what a package in it holds.
	return s.walk(inside, func(part place, mode fs.FileMode) error {
		switch {
		case strays[part.name] && mode.IsDir():
			return cmp.Or(s.look(part), fs.SkipDir)
		case strays[part.name]:
			return s.look(part)
		case mode.IsRegular() && hasEnding(part.name, ".pkg", ".mpkg", ".xip", ".dmg"):
			_, err := s.open(part)
			return err
		}
		return nil
	})
}
