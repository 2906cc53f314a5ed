package notes

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/unapple/unapple/readers/internal/view/phone/part"
	"github.com/unapple/unapple/readers/internal/view/phone/proto"
)

// A note's body is gzip around a protocol buffer, whose field 2.3 is a styled text. So is each
// cell of a table. The fields of a styled text:
//
//	2       the text
//	5       each run of it
//	5.1     the run's length, in UTF-16 units
//	5.2     its paragraph: 1 the kind, 4 the indent, 5.2 whether it is ticked, 8 whether it is a quotation
//	5.5     1 bold, 2 italic, 3 both
//	5.6     underlined
//	5.7     struck out
//	5.8     1 raised, -1 lowered
//	5.9     a link
//	5.12.1  the identifier of the attachment that a placeholder stands for
//
// A run can end within a word, or go on over many lines.

// longestBody bounds a body once it is decompressed. A novel would take a tenth of it.
const longestBody = 16 << 20

var errMalformed = errors.New("its text is malformed")

// unpack returns field 2.3 of a body or a table.
func unpack(data []byte) (proto.Message, error) {
	r, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	r.Multistream(false)
	plain, err := io.ReadAll(io.LimitReader(r, longestBody+1))
	switch {
	case err != nil:
		return nil, err
	case len(plain) > longestBody:
		return nil, fmt.Errorf("it is longer than the %d bytes that a note may have", longestBody)
	case !proto.Message(plain).Get(2).Has(3) || !proto.Message(plain).Get(2, 3).Whole():
		return nil, errMalformed
	}
	return proto.Message(plain).Get(2, 3), nil
}

// The kinds of paragraph.
const (
	bodyKind       = -1 // which is stored as no kind at all
	titleKind      = 0
	headingKind    = 1
	subheadingKind = 2
	monospacedKind = 4
	dottedKind     = 100
	dashedKind     = 101
	numberedKind   = 102
	checklistKind  = 103
)

// A paragraph is one line of a note.
type paragraph struct {
	kind, indent       int64
	isTicked, isQuoted bool
	spans              []span
}

// A span is text in one style, or an attachment.
type span struct {
	text       string
	attachment string // its identifier
	style
}

type style struct {
	bold, italic, underlined, struck bool
	raised, lowered                  bool
	link                             string
}

// paragraphs calls yield with each line of a styled text.
func paragraphs(styled proto.Message, yield func(paragraph)) {
	var line lineBuilder
	add := func(text string, run proto.Message) {
		format, look, attachment := paragraphFormat(run.Get(2)), styleOf(run), run.Get(12).Text(1)
		for piece := range strings.Lines(text) {
			line.format = format
			piece, ends := strings.CutSuffix(piece, "\n")
			line.add(piece, look, attachment)
			if ends {
				yield(line.finish())
			}
		}
	}
	rest := styled.Text(2)
	for run := range styled.All(5) {
		var text string
		text, rest = part.CutUTF16(rest, run.Int(1))
		add(text, run)
	}
	add(rest, nil)
	if last := line.finish(); len(last.spans) > 0 {
		yield(last)
	}
}

func paragraphFormat(m proto.Message) paragraph {
	p := paragraph{kind: bodyKind, indent: m.Int(4), isTicked: m.Get(5).Int(2) != 0, isQuoted: m.Int(8) != 0}
	if m.Has(1) {
		p.kind = m.Int(1)
	}
	return p
}

func styleOf(run proto.Message) style {
	weight, height := run.Int(5), int32(run.Int(8))
	s := style{
		bold: weight == 1 || weight == 3, italic: weight == 2 || weight == 3,
		underlined: run.Int(6) != 0, struck: run.Int(7) != 0,
		raised: height > 0, lowered: height < 0,
	}
	if link := run.Text(9); part.IsSafeLink(link) {
		s.link = link
	}
	return s
}

// A lineBuilder joins neighbouring runs that look alike.
type lineBuilder struct {
	format paragraph
	spans  []span
	text   strings.Builder // of the span that is not in spans yet
	style  style
}

func (b *lineBuilder) add(text string, look style, attachment string) {
	if look != b.style {
		b.endSpan()
		b.style = look
	}
	before, after, hasPlaceholder := strings.Cut(text, part.Placeholder)
	b.text.WriteString(before)
	if hasPlaceholder && attachment != "" {
		b.endSpan()
		b.spans = append(b.spans, span{attachment: attachment})
	}
	b.text.WriteString(strings.ReplaceAll(after, part.Placeholder, ""))
}

func (b *lineBuilder) endSpan() {
	if b.text.Len() > 0 {
		b.spans = append(b.spans, span{text: b.text.String(), style: b.style})
		b.text.Reset()
	}
}

func (b *lineBuilder) finish() paragraph {
	b.endSpan()
	p := b.format
	p.spans, b.spans = b.spans, nil
	return p
}
