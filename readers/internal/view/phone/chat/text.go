package chat

import (
	"cmp"
	"html/template"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/unapple/unapple/readers/internal/view/phone/part"
)

type spanView struct {
	Text  string
	Class string
	Link  template.URL
}

func (s spanView) isPlain() bool { return s.Class == "" && s.Link == "" }

func safeLink(address string) template.URL {
	if part.IsSafeLink(address) {
		return template.URL(address)
	}
	return ""
}

// laySpans joins the spans that look alike, and links the web addresses in those that are no links.
func laySpans(spans []Span) (views []spanView) {
	for len(spans) > 0 {
		view := spanView{Class: spans[0].class(), Link: safeLink(spans[0].Link)}
		var text strings.Builder
		for len(spans) > 0 && spans[0].class() == view.Class && safeLink(spans[0].Link) == view.Link {
			text.WriteString(spans[0].Text)
			spans = spans[1:]
		}
		view.Text = cleanText(text.String())
		views = appendLinked(views, view)
	}
	return views
}

func appendLinked(views []spanView, view spanView) []spanView {
	if view.Link != "" {
		return append(views, view)
	}
	for rest := view.Text; rest != ""; {
		var before, address string
		before, address, rest = part.CutAddress(rest)
		if before != "" {
			views = append(views, spanView{Text: before, Class: view.Class})
		}
		if address != "" {
			views = append(views, spanView{address, view.Class, safeLink(address)})
		}
	}
	return views
}

func (s Span) class() string {
	var class string
	for i, set := range [...]bool{s.Bold, s.Italic, s.Underlined, s.Struck} {
		if set {
			class += [...]string{" bold", " italic", " underlined", " struck"}[i]
		}
	}
	return strings.TrimSpace(class)
}

func cleanText(text string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\u2028", "\n")
}

// isFewEmoji reports whether a text is so short and so pictorial that phones show it large.
func isFewEmoji(text string) bool {
	const most, joiner = 3, '\u200D'
	count := 0
	for _, r := range strings.TrimSpace(text) {
		switch {
		case r == joiner:
			count--
		case r >= '☀' && unicode.Is(unicode.So, r):
			count++
		case r < '☀' || !unicode.In(r, unicode.Sk, unicode.Variation_Selector): // those are skin tones and the like
			return false
		}
	}
	return count > 0 && count <= most
}

// Summary returns the start of a message as one line.
func (m *Message) Summary() string {
	text := cmp.Or(m.Event, m.Subject)
	var otherwise string
	for _, b := range m.Bubbles {
		for _, s := range b.Text {
			if len(text) < longestSummary {
				text += s.Text
			}
		}
		switch {
		case b.File != nil:
			otherwise = b.File.Name
		case b.Card != nil:
			otherwise = b.Card.Title
		default:
			otherwise = cmp.Or(otherwise, b.Remark)
		}
	}
	return Shorten(cmp.Or(text, otherwise))
}

const longestSummary = 200

// Shorten returns as much of a text as a quote has room for.
func Shorten(text string) string {
	if len(text) <= longestSummary {
		return cleanText(text)
	}
	end := longestSummary
	for end > 0 && !utf8.RuneStart(text[end]) {
		end--
	}
	return cleanText(text[:end]) + "…"
}
