package notes

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/unapple/unapple/readers/internal/view/phone/part"
)

func hasAttachment(spans []span) bool {
	return slices.ContainsFunc(spans, func(s span) bool { return s.attachment != "" })
}

// breaks are the characters that end a line within a paragraph.
var breaks = strings.NewReplacer("\u2028", "\n", "\u2029", "\n", "\r", "\n", "\v", "\n", "\f", "\n", "\u0085", "\n")

// cleanText makes every break a newline, and drops the characters that would act on a terminal.
func cleanText(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return -1
		}
		return r
	}, breaks.Replace(text))
}

func plainText(spans []span) string {
	var text strings.Builder
	for _, s := range spans {
		text.WriteString(s.text)
	}
	return cleanText(text.String())
}

// inline returns the lines of a paragraph as Markdown, without those that are blank. The tables
// in it are put aside.
func (d *document) inline(spans []span) (lines []string) {
	var line []span
	end := func() {
		if text := d.renderLine(line); text != "" {
			lines = append(lines, text)
		}
		line = line[:0]
	}
	for _, s := range spans {
		for piece := range strings.Lines(cleanText(s.text)) {
			var ends bool
			if s.text, ends = strings.CutSuffix(piece, "\n"); s.text != "" {
				line = append(line, s)
			}
			if ends {
				end()
			}
		}
		if s.attachment != "" {
			line = append(line, s)
		}
	}
	end()
	return lines
}

// blockMarker matches the start of a line that Markdown would take for a list, a heading or a rule.
var blockMarker = regexp.MustCompile(`^(\d+[.)]([ \t]|$)|[-+=:])`)

func (d *document) renderLine(spans []span) string {
	var out strings.Builder
	for i := 0; i < len(spans) && !d.isFull(); i++ {
		text := d.renderSpan(spans, i)
		d.size += len(text)
		out.WriteString(text)
	}
	line := strings.TrimRightFunc(out.String(), unicode.IsSpace)
	// Markdown would drop an indent, or take the line for code.
	text := strings.TrimLeft(line, " \t")
	if indent := line[:len(line)-len(text)]; indent != "" {
		return indents.Replace(indent) + text
	}
	if marker := blockMarker.FindString(line); marker != "" {
		digits := len(marker) - len(strings.TrimLeft(marker, "0123456789"))
		return line[:digits] + `\` + line[digits:]
	}
	return line
}

func (d *document) renderSpan(line []span, i int) string {
	s := line[i]
	if s.attachment != "" {
		e := d.embed(s.attachment)
		if e.table != nil {
			d.tables = append(d.tables, e.table)
		}
		return e.inline
	}
	// Markdown's marks must touch their words, and are sure to work only between spaces.
	trimmed := strings.TrimLeftFunc(s.text, unicode.IsSpace)
	words := strings.TrimRightFunc(trimmed, unicode.IsSpace)
	if words == "" {
		return s.text
	}
	before, after := s.text[:len(s.text)-len(trimmed)], trimmed[len(words):]
	spaceBefore := i == 0 || strings.HasSuffix(before, " ") || before == "" && strings.HasSuffix(line[i-1].text, " ")
	spaceAfter := i == len(line)-1 || strings.HasPrefix(after, " ") || after == "" && strings.HasPrefix(line[i+1].text, " ")
	standsAlone := spaceBefore && spaceAfter && !strings.ContainsAny(words, "*~")
	if s.link != "" {
		return before + link(s.mark(escape(words), standsAlone), s.link) + after
	}
	return before + s.mark(escapeAroundAddresses(words), standsAlone) + after
}

// escapeAroundAddresses is escape that makes links of web addresses, since some readers
// would keep the backslashes in one.
func escapeAroundAddresses(text string) string {
	var out strings.Builder
	for text != "" {
		var before, address string
		before, address, text = part.CutAddress(text)
		if address == "" || strings.ContainsAny(address, "|`;\\") { // these mean something even there
			out.WriteString(escape(before + address))
		} else {
			out.WriteString(escape(before) + "<" + address + ">")
		}
	}
	return out.String()
}

var indents = strings.NewReplacer(" ", "&nbsp;", "\t", "&emsp;")

// mark returns words, which are Markdown already, in a style.
func (s style) mark(words string, standsAlone bool) string {
	for _, m := range []struct {
		isSet     bool
		mark, tag string
	}{
		{s.raised, "", "sup"}, {s.lowered, "", "sub"}, {s.underlined, "", "u"},
		{s.struck, "~~", "del"}, {s.italic, "*", "em"}, {s.bold, "**", "strong"},
	} {
		switch {
		case !m.isSet:
		case standsAlone && m.mark != "":
			words = m.mark + words + m.mark
		default:
			words = "<" + m.tag + ">" + words + "</" + m.tag + ">"
		}
	}
	return words
}

// escape returns text of one line as Markdown that says just that. A "!" needs it only where a
// link could follow.
func escape(text string) string {
	var out strings.Builder
	for i, r := range text {
		if strings.ContainsRune("\\`*_[]<>&|~#$", r) || r == '!' && i == len(text)-1 {
			out.WriteByte('\\')
		}
		out.WriteRune(r)
	}
	return out.String()
}

// escapeName is escape for text that may have breaks, such as a title.
func escapeName(text string) string {
	return escape(strings.Join(strings.Fields(cleanText(text)), " "))
}

// link returns a link whose words are Markdown already.
func link(words, address string) string {
	var encoded strings.Builder
	for _, b := range []byte(address) {
		switch {
		case b <= ' ' || b >= utf8.RuneSelf-1 || strings.IndexByte("()<>\\|\"`", b) >= 0:
			fmt.Fprintf(&encoded, "%%%02X", b)
		case b == '&':
			encoded.WriteString("&amp;")
		default:
			encoded.WriteByte(b)
		}
	}
	return "[" + words + "](" + encoded.String() + ")"
}
