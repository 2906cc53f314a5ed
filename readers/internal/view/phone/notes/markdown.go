package notes

import (
	"strconv"
	"strings"

	"github.com/unapple/unapple/readers/internal/view/phone/proto"
)

// A document is a note on its way to being Markdown, as GitHub extends CommonMark.
type document struct {
	// embed returns what an attachment is shown as.
	embed func(identifier string) embedded

	out    strings.Builder
	size   int                 // of the text that has been made, some of which may not be in out yet
	tables [][][]proto.Message // that wait for the end of their paragraph
	block  block               // that the last line is in
	quote  string
	levels []level  // of the list that is open
	code   []string // the lines of the block of code that is open
}

// An embedded attachment is Markdown for within a line, or a table.
type embedded struct {
	inline string
	table  [][]proto.Message
}

// A block is a kind of lines that run on without an empty one between them.
type block int

const (
	noBlock block = iota
	textBlock
	listBlock
	codeBlock
)

type level struct {
	indent int64 // as the note has it
	kind   int64
	count  int
	margin string // of the lines that belong to its last item
}

// deepestList is more than Notes lets a list be indented.
const deepestList = 16

// longestDocument stops a note that repeats a long link or title over and over.
const longestDocument = 4 * longestBody

// markdown returns a styled text as Markdown, and whether that is all of it.
func markdown(styled proto.Message, embed func(string) embedded) (text string, isWhole bool) {
	d := &document{embed: embed}
	paragraphs(styled, func(p paragraph) {
		if !d.isFull() {
			d.add(p)
		}
	})
	d.enter(noBlock, "")
	return strings.TrimRight(d.out.String(), "\n") + "\n", !d.isFull()
}

func (d *document) isFull() bool { return max(d.size, d.out.Len()) > longestDocument }

func (d *document) add(p paragraph) {
	quote := ""
	if p.isQuoted {
		quote = "> "
	}
	if p.kind == monospacedKind && !hasAttachment(p.spans) {
		d.enter(codeBlock, quote)
		d.code = append(d.code, strings.Split(plainText(p.spans), "\n")...)
		return
	}
	lines := d.inline(p.spans)
	switch {
	case len(lines) == 0:
		d.enter(noBlock, "")
	case p.kind >= titleKind && p.kind <= subheadingKind:
		d.enter(noBlock, "")
		d.out.WriteString(quote + strings.Repeat("#", int(p.kind)+1) + " " + strings.Join(lines, "<br>") + "\n\n")
	case p.kind >= dottedKind && p.kind <= checklistKind:
		d.enter(listBlock, quote)
		d.addItem(p, lines)
	default:
		d.addText(quote, lines)
	}
	for i := 0; i < len(d.tables); i++ { // a cell may add another
		d.addTable(d.tables[i])
	}
	d.tables = nil
}

// enter ends the block that is open, unless it is the one wanted. It reports whether it is.
func (d *document) enter(wanted block, quote string) (continues bool) {
	if d.block == wanted && d.quote == quote {
		return true
	}
	switch d.block {
	case codeBlock:
		d.endCode()
		d.out.WriteString("\n")
	case textBlock:
		d.out.WriteString("\n\n")
	case listBlock:
		d.out.WriteString("\n")
	}
	d.block, d.quote, d.levels = wanted, quote, nil
	return false
}

// lineBreak keeps Markdown from joining two lines.
const lineBreak = "  \n"

func (d *document) addText(quote string, lines []string) {
	if d.enter(textBlock, quote) {
		d.out.WriteString(lineBreak)
	}
	d.out.WriteString(quote + strings.Join(lines, lineBreak+quote))
}

// addItem indents by at most one level more than the item before, which is all that Markdown can say.
func (d *document) addItem(p paragraph, lines []string) {
	indent := min(max(p.indent, 0), deepestList)
	depth := 0
	for depth < len(d.levels) && d.levels[depth].indent < indent {
		depth++
	}
	current := level{indent: indent, kind: p.kind, count: 1}
	if depth < len(d.levels) && d.levels[depth].kind == p.kind {
		current.count += d.levels[depth].count
	}
	margin := d.quote
	if depth > 0 {
		margin = d.levels[depth-1].margin
	}
	marker, box := "- ", ""
	switch {
	case p.kind == numberedKind:
		marker = strconv.Itoa(current.count) + ". "
	case p.kind == dottedKind:
		marker = "* "
	case p.kind == checklistKind && p.isTicked:
		box = "[x] "
	case p.kind == checklistKind:
		box = "[ ] "
	}
	current.margin = margin + strings.Repeat(" ", len(marker))
	d.levels = append(d.levels[:depth], current)
	d.out.WriteString(margin + marker + box + strings.Join(lines, lineBreak+current.margin) + "\n")
}

// endCode writes the block between fences that are longer than any row of backticks in it.
func (d *document) endCode() {
	longest := 2
	for _, line := range d.code {
		for ticks := range strings.FieldsFuncSeq(line, func(r rune) bool { return r != '`' }) {
			longest = max(longest, len(ticks))
		}
	}
	fence := d.quote + strings.Repeat("`", longest+1) + "\n"
	d.out.WriteString(fence)
	for _, line := range d.code {
		d.out.WriteString(d.quote + line + "\n")
	}
	d.out.WriteString(fence)
	d.code = nil
}

// addTable takes the first row for the heading, which a table in Markdown must have.
func (d *document) addTable(grid [][]proto.Message) {
	if len(grid) == 0 || len(grid[0]) == 0 || d.isFull() {
		return
	}
	d.enter(noBlock, "")
	for y, row := range grid {
		for _, cell := range row {
			var lines []string
			paragraphs(cell, func(p paragraph) { lines = append(lines, d.inline(p.spans)...) })
			d.out.WriteString("| " + strings.Join(lines, "<br>") + " ")
		}
		d.out.WriteString("|\n")
		if y == 0 {
			d.out.WriteString(strings.Repeat("| --- ", len(row)) + "|\n")
		}
	}
	d.out.WriteString("\n")
}
