package webarchive

import (
	"bytes"
	"cmp"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/html"
)

// policy lets a page use local files and data: addresses, and nothing else. It names
// no source for scripts, which therefore do not run, in any form.
const policy = "default-src 'none'; script-src 'none'; base-uri 'none'; " +
	"img-src 'self' file: data:; media-src 'self' file: data:; font-src 'self' file: data:; " +
	"style-src 'self' file: data: 'unsafe-inline'; frame-src 'self' file:; object-src 'self' file:"

// preamble follows only the DOCTYPE. A browser puts it in the <head>, and moves the
// attributes of the page's own <html> to the element that it has made by then.
const preamble = `<meta http-equiv="Content-Security-Policy" content="` + policy + `">` + "\n" +
	`<meta charset="utf-8"><meta http-equiv="x-dns-prefetch-control" content="off">` + "\n"

// A DOCTYPE counts only at the very start, where nothing of the archive's may stand.
// So one of these takes its place, to ask for the same rules of layout.
const (
	quirks        = ""
	limitedQuirks = `<!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.0 Transitional//EN" "about:legacy-compat">`
	standards     = "<!DOCTYPE html>"
)

var limitedDoctypes = regexp.MustCompile(`(?i)"-//W3C//DTD (XHTML 1\.0|HTML 4\.01) (Transitional|Frameset)//`)

// modeOf returns the DOCTYPE to write for a page's own. The parser knows the long
// list of those that ask for quirks, and shows it by letting a paragraph hold a table.
func modeOf(doctype string) string {
	// Unlike a browser, the parser takes "HTML" in capitals for another name.
	root, err := html.Parse(strings.NewReader(strings.ToLower(doctype) + "<p><table>"))
	if err != nil {
		return standards
	}
	for node := range root.Descendants() {
		if node.Type == html.ElementNode && node.Data == "table" && node.Parent.Data == "p" {
			return quirks
		}
	}
	if limitedDoctypes.MatchString(doctype) {
		return limitedQuirks
	}
	return standards
}

// page returns the document that shows r. Its type can be false: of a style sheet or
// a film that was open by itself, Safari saves the HTML that it made to show it.
func (b *builder) page(r *resource) []byte {
	if !b.spend(len(r.data) + len(r.address) + len(preamble)) {
		return nil
	}
	if r.isHTML() {
		return b.rewriteHTML(r)
	}
	file := relative(r.document, b.pictureFor(r))
	var body string
	switch {
	case r.isPicture():
		body = `<body style="margin: 0"><img src="` + file + `" style="display: block; max-width: 100%">`
	case strings.HasPrefix(r.mediaType, "video/"), strings.HasPrefix(r.mediaType, "audio/"):
		body = `<video src="` + file + `" controls></video>`
	case r.isText():
		text, _ := decodePage(r)
		body = `<pre style="white-space: pre-wrap">` + "\n" + html.EscapeString(text) + "</pre>"
	default:
		name := cmp.Or(unescape(path.Base(r.address)), file)
		body = `<a href="` + file + `" download>` + html.EscapeString(name) + "</a>"
	}
	return []byte(byteOrderMark + standards + preamble + body + "\n")
}

func (r *resource) isHTML() bool {
	switch r.mediaType {
	case "text/html", "application/xhtml+xml":
		return !r.isBitmap() && r.ext != "pdf"
	case "":
		isMarkup := bytes.HasPrefix(bytes.TrimLeft(r.data, byteOrderMark+spaces), []byte("<"))
		return isMarkup && r.ext != "svg"
	}
	return r.ext == "html" && !r.isSVG()
}

func (r *resource) isText() bool {
	if r.ext == "pdf" {
		return false
	}
	return strings.HasPrefix(r.mediaType, "text/") || utf8.Valid(r.data) && !bytes.Contains(r.data, []byte{0})
}

func (r *resource) isSVG() bool { return r.mediaType == "image/svg+xml" || r.ext == "svg" }

func (r *resource) isBitmap() bool {
	return slices.Contains([]string{"png", "jpg", "gif", "webp", "avif", "bmp", "ico"}, r.ext)
}

func (r *resource) isPicture() bool { return r.isBitmap() || r.isSVG() }
