package webarchive

import (
	"encoding/base64"
	"strings"

	"golang.org/x/text/encoding"
)

// A scope rewrites the references of one document or style sheet. Its methods return
// "" for what was not saved, so that nothing is sought on the network or the disk.
type scope struct {
	*builder
	frame    *Archive
	path     string // of the copy
	base     address
	self     string            // the key of its own address
	encoding encoding.Encoding // that it had, or nil
}

func (b *builder) newScope(r *resource, path string, e encoding.Encoding) *scope {
	s := &scope{builder: b, frame: r.frame, path: path, encoding: e}
	s.base = parseAddress(r.address)
	s.self = s.base.key()
	// A frame that a script has filled takes the address of the one around it.
	for frame := r.frame; frame != nil && !s.base.isBase(); frame = frame.parent {
		if b.spend(len(frame.main.address)) {
			s.base = parseAddress(frame.main.address)
		}
	}
	return s
}

func (s *scope) resolve(reference string) address {
	a := parseAddress(reference)
	if !s.base.isBase() || !s.spend(len(s.base.text)) {
		return a
	}
	return a.against(s.base)
}

// lookUp returns the resource at an address, or nil.
func (s *scope) lookUp(a address) *resource {
	if r := s.find(s.frame, a.key()); r != nil {
		return r
	}
	return s.find(s.frame, a.keyIn(s.encoding))
}

func (s *scope) relative(path string) string { return relative(s.path, path) }

// relative returns the way from a copy to another file.
func relative(from, path string) string {
	if !strings.HasPrefix(from, copiesDir) {
		return path
	}
	if name, ok := strings.CutPrefix(path, copiesDir); ok {
		return name
	}
	return "../" + path
}

// isSelfContained reports whether a reference needs no other file.
func isSelfContained(reference string) bool {
	a := parseAddress(reference)
	return a.text == "" || a.is("data:")
}

// asset rewrites a reference to a picture, a font, a film or a script.
func (s *scope) asset(reference string) string {
	if isSelfContained(reference) {
		return reference
	}
	a := s.resolve(reference)
	if a.fragment != "" && a.key() == s.self {
		return a.fragment
	}
	r := s.lookUp(a)
	if r == nil {
		return ""
	}
	return s.relative(s.pictureFor(r)) + a.fragment
}

// mask rewrites a reference to the picture of a CSS mask, which a browser takes only from
// the page's own origin. A local file has none, so the picture goes in the reference.
func (s *scope) mask(reference string) string {
	if inline := s.inline(reference); inline != "" {
		return inline
	}
	return s.asset(reference)
}

// variable rewrites a reference in a custom property. That may be used for a mask, and a
// relative address in it is resolved where it is used, which can be in another folder. So
// the picture goes in the reference. For one too large, the use is taken to be in a style
// sheet, if the page has any.
func (s *scope) variable(reference string) string {
	if inline := s.inline(reference); inline != "" {
		return inline
	}
	atUse := *s
	if s.frame.hasStyleSheet {
		atUse.path = copiesDir
	}
	return atUse.asset(reference)
}

// inline returns a data: address with the saved picture that reference leads to, or "".
func (s *scope) inline(reference string) string {
	const (
		largest      = 1 << 20 // in base64, well within the 2 MiB that Chromium allows a custom property
		mostRepeated = 1 << 20 // for all the pictures that are written more than once
	)
	a := s.resolve(reference)
	r := s.lookUp(a)
	if isSelfContained(reference) || r == nil || len(r.data) > largest || !r.isPicture() {
		return ""
	}
	if r.inlined {
		if s.repeated+len(r.data) > mostRepeated {
			return ""
		}
		s.repeated += len(r.data)
	}
	r.inlined = true
	if !s.spend(2 * len(r.data)) {
		return ""
	}
	mediaType := "image/png" // a browser tells the others apart by itself
	if r.isSVG() {
		mediaType = "image/svg+xml"
	}
	return "data:" + mediaType + ";base64," + base64.StdEncoding.EncodeToString(r.data) + a.fragment
}

// styleSheetLink rewrites a reference to a style sheet.
func (s *scope) styleSheetLink(reference string) string {
	if isSelfContained(reference) {
		return reference
	}
	r := s.lookUp(s.resolve(reference))
	if r == nil {
		return ""
	}
	return s.relative(s.sheetFor(r, s.encoding))
}

// link rewrites where a click leads: to the site, or to an attachment that was saved.
func (s *scope) link(reference string) string {
	if strings.HasPrefix(strings.TrimSpace(reference), "#") {
		return reference
	}
	a := s.resolve(reference)
	switch {
	case a.fragment != "" && a.key() == s.self:
		return a.fragment
	case a.is("file:"):
		if r := s.lookUp(a); r != nil {
			return s.relative(s.documentFor(r)) + a.fragment
		}
		return ""
	case a.isAbsolute():
		return a.text + a.fragment
	}
	return ""
}

// sourceSet rewrites a srcset, and leaves out the candidates that were not saved: a
// browser that picks one does not try another. An address can hold commas, so it
// runs to the next space.
func (s *scope) sourceSet(set string) string {
	var kept []string
	for {
		set = strings.TrimLeft(set, spaces+",")
		if set == "" {
			return strings.Join(kept, ", ")
		}
		end := strings.IndexAny(set, spaces)
		if end < 0 {
			end = len(set)
		}
		reference := set[:end]
		set = set[end:]
		descriptor := ""
		if !strings.HasSuffix(reference, ",") {
			descriptor, set, _ = strings.Cut(set, ",")
		}
		if local := s.asset(strings.TrimRight(reference, ",")); local != "" {
			kept = append(kept, strings.TrimSpace(local+" "+strings.TrimSpace(descriptor)))
		}
	}
}

// spaces are those of HTML and of CSS.
const spaces = " \t\n\f\r"
