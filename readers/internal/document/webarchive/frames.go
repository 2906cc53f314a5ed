package webarchive

import "slices"

// A holder is an element that shows another document: a frame, an object or an embed.
type holder struct {
	isFrame bool
	names   []string // its name and its id
	address address  // empty if it has none, as when a script fills it
	source  string   // its srcdoc

	frame *Archive // once it has been matched
}

func addressAttribute(t *token) string {
	if t.Data == "object" {
		return "data"
	}
	return "src"
}

func (s *scope) newHolder(t *token) *holder {
	h := &holder{isFrame: t.Data == "iframe" || t.Data == "frame"}
	for _, key := range []string{"name", "id"} {
		if name, _ := t.attribute(key); name != "" {
			h.names = append(h.names, name)
		}
	}
	h.source, _ = t.attribute("srcdoc")
	reference, _ := t.attribute(addressAttribute(t))
	if a := parseAddress(reference); h.source == "" && !a.isBlank() {
		h.address = s.resolve(reference)
	}
	return h
}

// isBlank reports whether a is what a frame has that loads nothing.
func (a address) isBlank() bool { return a.text == "" || a.is("about:") || a.is("javascript:") }

// A rule is one way to tell which saved frame an element showed. It gives both a label,
// such as their name, and those with the same label are paired.
type rule interface {
	holderLabels(*holder) []string
	frameLabel(main *resource) string
}

type byName struct{}

func (byName) holderLabels(h *holder) []string  { return h.names }
func (byName) frameLabel(main *resource) string { return main.frameName }

type byAddress struct{}

func (byAddress) frameLabel(main *resource) string { return parseAddress(main.address).key() }

func (byAddress) holderLabels(h *holder) []string {
	if h.address.isBlank() {
		return nil
	}
	return []string{h.address.key()}
}

// byOrder is for frames that a script filled, and for those that were redirected.
type byOrder struct{ page *scope }

func (o byOrder) holderLabels(h *holder) []string {
	switch {
	case !h.isFrame:
		return nil
	case h.address.isBlank():
		return []string{"filled"}
	case o.page.lookUp(h.address) == nil:
		return []string{"redirected"}
	}
	return nil
}

func (o byOrder) frameLabel(main *resource) string {
	// What a script has written can have the address of the script's page.
	if a := parseAddress(main.address); a.isBlank() || a.key() == o.page.self {
		return "filled"
	}
	return "redirected"
}

// matchFrames gives each holder the archive that it showed.
func (s *scope) matchFrames(holders []*holder, frames []*Archive) {
	for _, r := range []rule{byName{}, byAddress{}, byOrder{s}} {
		frames = match(holders, frames, r)
	}
}

// match gives each holder that has no frame the first with one of its labels, and
// returns the frames that are left.
func match(holders []*holder, frames []*Archive, r rule) []*Archive {
	waiting := map[string][]*Archive{}
	for _, frame := range frames {
		label := r.frameLabel(frame.main)
		waiting[label] = append(waiting[label], frame)
	}
	taken := map[*Archive]bool{}
	for _, h := range holders {
		for _, label := range r.holderLabels(h) {
			if h.frame == nil && len(waiting[label]) > 0 {
				h.frame = waiting[label][0]
				waiting[label] = waiting[label][1:]
				taken[h.frame] = true
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(frames), func(frame *Archive) bool { return taken[frame] })
}

// contentOf returns the reference to what a holder is to show, or "".
func (s *scope) contentOf(h *holder) string {
	var r *resource
	switch {
	case h.frame != nil:
		r = h.frame.main
	case h.source != "":
		r = s.inlineDocument(h.source)
	case !h.address.isBlank():
		r = s.lookUp(h.address)
	}
	if r == nil {
		return ""
	}
	if !h.isFrame && r.isBitmap() {
		return s.relative(r.original)
	}
	return s.relative(s.documentFor(r)) + h.address.fragment
}

// inlineDocument makes a resource of a srcdoc, so that it is rewritten as any other page.
func (s *scope) inlineDocument(source string) *resource {
	r := &resource{
		address:   s.base.text,
		mediaType: "text/html",
		encoding:  "utf-8",
		data:      []byte(standards + source),
		frame:     s.frame,
		number:    s.resources,
	}
	s.resources++
	return r
}
