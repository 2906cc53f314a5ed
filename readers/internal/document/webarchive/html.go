package webarchive

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/html"
)

// An htmlRewriter copies a page a token at a time. A tree that was printed again
// would be another page wherever the markup is faulty.
type htmlRewriter struct {
	*scope
	isXHTML bool
	doctype string
	holders []*holder // those that are still to be written
	// source is the first <source> of the current <picture> that was saved, or nil.
	source *token
	out    []byte
}

// removed stands for a tag, so that the text on either side cannot join to form another.
const removed = "<!---->"

func (b *builder) rewriteHTML(r *resource) []byte {
	text, used := decodePage(r)
	w := &htmlRewriter{scope: b.newScope(r, r.document, used), isXHTML: r.mediaType == "application/xhtml+xml"}
	w.survey(text)
	if r == r.frame.main {
		w.matchFrames(w.holders, r.frame.frames)
	}

	w.write(byteOrderMark + w.doctype + preamble)
	inStyle := false
	for t := range tokens(text, w.isXHTML) {
		switch {
		case t.isStart():
			w.startTag(t)
		case t.Type == html.DoctypeToken:
			w.write(removed)
		case t.Type == html.TextToken && inStyle:
			w.write(defuse(w.css(t.raw), `\00003c`))
		default:
			w.write(defuse(t.raw, "&lt;"))
		}
		inStyle = t.isStart() && t.Data == "style"
	}
	return w.out
}

func (w *htmlRewriter) write(text string) { w.out = append(w.out, text...) }

var metaCharset = regexp.MustCompile(`(?i)charset\s*=\s*["']?([\w.:-]+)`)

// survey finds what bears on the whole page, wherever it stands.
func (w *htmlRewriter) survey(text string) {
	begun, hasBase := false, false
	for t := range tokens(text, w.isXHTML) {
		if t.Type == html.DoctypeToken && !begun {
			w.doctype = modeOf(t.raw)
		}
		begun = begun || t.Type != html.CommentToken && strings.Trim(t.raw, spaces) != ""
		if !t.isStart() {
			continue
		}
		switch t.Data {
		case "base":
			if href, ok := t.attribute("href"); ok && !hasBase {
				hasBase = true
				if base := w.resolve(href); base.isBase() {
					w.base = base
				}
			}
		case "meta": // the encoding that the page was served in, and sent its queries in
			if name := metaCharset.FindStringSubmatch(t.raw); name != nil && w.encoding == nil {
				w.encoding, _ = lookUpEncoding(name[1])
			}
		case "iframe", "frame", "object", "embed":
			w.holders = append(w.holders, w.newHolder(t))
		}
	}
	if w.isXHTML {
		w.doctype = standards
	}
}

func (w *htmlRewriter) startTag(t *token) {
	original := slices.Clone(t.Attr)
	if !w.rewrite(t) {
		w.write(removed)
		return
	}
	needsEnd := w.isXHTML && t.needsEnd()
	if needsEnd {
		t.Type = html.StartTagToken
	}
	tag := t.raw
	if needsEnd || t.isGuarded() || !slices.Equal(original, t.Attr) {
		tag = t.String()
	}
	w.write("<" + defuse(tag[1:], "&lt;"))
	if needsEnd {
		w.write("</" + defuse(t.Data, "&lt;") + ">")
	}
}

// rewrite changes the attributes of a tag, and reports whether to keep it.
func (w *htmlRewriter) rewrite(t *token) bool {
	// A copy no longer has its hash, and a local file fails any check of its origin.
	t.remove("integrity", "crossorigin", "ping", "imagesrcset", "manifest")
	switch t.Data {
	case "meta":
		_, isHeader := t.attribute("http-equiv")
		_, isCharset := t.attribute("charset")
		return !isHeader && !isCharset
	case "param":
		return false
	case "base":
		t.remove("href")
	case "link":
		return w.linkTag(t)
	case "iframe", "frame", "object", "embed":
		w.holderTag(t)
		return true
	}
	w.attributes(t)
	w.keepPictureVisible(t)
	return true
}

// keepPictureVisible follows a <picture>, of which Safari saves only the <source> that
// fitted its window. In any other window a browser shows the <img>, so if nothing of
// that was saved, it is given the source's files.
func (w *htmlRewriter) keepPictureVisible(t *token) {
	_, hasSet := t.attribute("srcset")
	switch {
	case t.Data == "picture":
		w.source = nil
	case t.Data == "source" && hasSet && w.source == nil:
		w.source = t
	case t.Data == "img" && w.source != nil:
		// A data: address there is a stand-in, for use until the picture has loaded.
		if src, _ := t.attribute("src"); !hasSet && isSelfContained(src) {
			t.remove("sizes")
			for _, a := range w.source.Attr {
				if a.Key == "srcset" || a.Key == "sizes" {
					t.add(a.Key, a.Val)
				}
			}
		}
		w.source = nil
	}
}

// linkTag keeps style sheets and icons. The other relations show nothing, and some
// make a browser connect.
func (w *htmlRewriter) linkTag(t *token) bool {
	rel, _ := t.attribute("rel")
	rel = strings.ToLower(rel)
	href, _ := t.attribute("href")
	var local string
	if slices.Contains(strings.Fields(rel), "stylesheet") {
		local = w.styleSheetLink(href)
	} else if strings.Contains(rel, "icon") {
		local = w.asset(href)
	}
	t.remove("href", "charset")
	t.add("href", local)
	return local != ""
}

func (w *htmlRewriter) holderTag(t *token) {
	h := w.holders[0]
	w.holders = w.holders[1:]
	t.remove("src", "data", "srcdoc", "type", "codebase", "classid", "archive", "code", "csp")
	w.attributes(t)
	if local := w.contentOf(h); local != "" {
		t.add(addressAttribute(t), local)
	}
}

// attributes rewrites the references of a tag, and removes those that lead nowhere.
func (w *htmlRewriter) attributes(t *token) {
	kept := t.Attr[:0]
	for _, a := range t.Attr {
		value := w.attribute(t.Data, a)
		if value != "" || a.Val == "" {
			kept = append(kept, html.Attribute{Key: a.Key, Val: value})
		}
	}
	t.Attr = kept
}

func (w *htmlRewriter) attribute(element string, a html.Attribute) string {
	switch a.Key {
	case "src", "background", "poster":
		return w.asset(a.Val)
	case "srcset":
		return w.sourceSet(a.Val)
	case "action", "formaction":
		return w.link(a.Val)
	case "href", "xlink:href":
		if element == "a" || element == "area" {
			return w.link(a.Val)
		}
		return w.asset(a.Val)
	case "style", "fill", "stroke", "filter", "clip-path", "mask", "cursor":
		return w.css(a.Val)
	}
	return a.Val
}
