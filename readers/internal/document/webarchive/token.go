package webarchive

import (
	"iter"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/html"
)

// A token is a piece of a page, with the bytes that it was written as.
type token struct {
	html.Token
	raw string
}

func (t *token) isStart() bool {
	return t.Type == html.StartTagToken || t.Type == html.SelfClosingTagToken
}

func (t *token) attribute(name string) (value string, found bool) {
	for _, a := range t.Attr {
		if a.Key == name {
			return a.Val, true
		}
	}
	return "", false
}

func (t *token) remove(names ...string) {
	t.Attr = slices.DeleteFunc(t.Attr, func(a html.Attribute) bool { return slices.Contains(names, a.Key) })
}

func (t *token) add(name, value string) {
	t.Attr = append(t.Attr, html.Attribute{Key: name, Val: value})
}

// tokens splits a page. In XHTML, and inside <svg>, any element can be written as empty.
func tokens(text string, isXHTML bool) iter.Seq[*token] {
	return func(yield func(*token) bool) {
		z := html.NewTokenizer(strings.NewReader(text))
		svgDepth := 0
		for z.Next() != html.ErrorToken {
			t := token{raw: string(z.Raw())}
			t.Token = z.Token()
			switch {
			case t.Data == "svg" && t.Type == html.StartTagToken:
				svgDepth++
			case t.Data == "svg" && t.Type == html.EndTagToken:
				svgDepth = max(svgDepth-1, 0)
			case t.Data == "noscript" && t.isStart(): // which shows where scripts are turned off
				z.NextIsNotRawText()
			case t.Type == html.SelfClosingTagToken && (isXHTML || svgDepth > 0):
				z.NextIsNotRawText()
			}
			if !yield(&t) {
				return
			}
		}
	}
}

// The policy does not stop a refresh or a preconnect, and lets a frame show any local
// file, so the tags that do those must all be checked. A browser can find one where the
// tokenizer sees only text, as in <svg><style>. So none may start anywhere else.
var guardedTags = regexp.MustCompile(`(?i)<(meta|link|base|i?frame|object|embed|param)`)

// defuse writes escape for the "<" of each of guardedTags in text, so that it is no tag.
func defuse(text, escape string) string {
	return guardedTags.ReplaceAllStringFunc(text, func(start string) string { return escape + start[1:] })
}

// isGuarded reports whether t starts as a guarded tag does.
func (t *token) isGuarded() bool {
	at := guardedTags.FindStringIndex(t.raw)
	return at != nil && at[0] == 0
}

var voidElements = strings.Fields("area base br col embed frame hr img input link meta param source track wbr")

// needsEnd reports whether HTML would leave open an element that XHTML has as empty.
func (t *token) needsEnd() bool {
	return t.Type == html.SelfClosingTagToken && !slices.Contains(voidElements, t.Data)
}
