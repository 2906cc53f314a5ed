package messages

import (
	"fmt"
	"slices"
	"strings"

	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/document/typedstream"
	"github.com/unapple/unapple/readers/internal/view/phone/chat"
	"github.com/unapple/unapple/readers/internal/view/phone/part"
	"github.com/unapple/unapple/readers/internal/view/phone/store"
)

// A body is the bubbles of one message. A message has numbered parts, each an attachment or
// a stretch of text, and reactions and edits refer to those numbers.
type body struct {
	bubbles []chat.Bubble
	parts   []int64 // of each bubble

	attachments []attachment
	// isFromApp means that an app draws the message, in the place of a placeholder.
	isFromApp bool
}

// mostBubbles is far more than anyone sends at once.
const mostBubbles = 1000

func (b *body) isFull() bool { return len(b.bubbles) >= mostBubbles }

func (b *body) add(number int64, bubble chat.Bubble) {
	b.bubbles, b.parts = append(b.bubbles, bubble), append(b.parts, number)
}

// body returns at least one bubble.
func (r *reader) body(row store.Row) body {
	b := body{attachments: r.loadAttachments(row.ID()), isFromApp: row.Text("balloon_bundle_id") != ""}
	text, runs := r.text(row)
	for _, run := range runs {
		var stretch string
		stretch, text = part.CutUTF16(text, run.Length)
		b.addRun(stretch, run.Attributes)
	}
	b.addRun(text, nil)
	for i := range b.attachments {
		b.addAttachment(int64(len(b.parts)), &b.attachments[i])
	}
	b.addApp(row)
	b.addEdits(row.Bytes("message_summary_info"))
	switch kind := row.Int("associated_message_type"); {
	case kind > appUpdate && kind != stickerPlaced && kind != stickerReaction:
		b.add(0, chat.Bubble{Remark: fmt.Sprintf("A message of an unknown kind (%d)", kind)})
	case len(b.bubbles) == 0:
		b.add(0, chat.Bubble{Remark: "A message with no content"})
	}
	if b.isFull() {
		r.db.Fault(fmt.Errorf("message %d is cut off at the %d pieces that one may have", row.ID(), mostBubbles))
	}
	return b
}

// text prefers the column that has styles. On newer systems it is often the only one.
func (r *reader) text(row store.Row) (string, []typedstream.Run) {
	styled := row.Bytes("attributedBody")
	if len(styled) == 0 {
		return row.Text("text"), nil
	}
	text, runs, err := typedstream.ReadAttributedString(styled)
	if plain := row.Text("text"); plain != "" && (err != nil || text == "") {
		return plain, nil
	}
	if err != nil {
		r.db.Fault(fmt.Errorf("the text of message %d: %w", row.ID(), err))
	}
	return text, runs
}

// addRun adds text that has one style. Without attributes, each placeholder in it stands for
// the next attachment.
func (b *body) addRun(text string, attributes plist.Dict) {
	number, isNumbered := attributes.Get("__kIMMessagePartAttributeName").(plist.Int)
	nextPart := func() int64 {
		if isNumbered {
			return int64(number)
		}
		return int64(len(b.parts))
	}
	if b.isFromApp {
		text = strings.ReplaceAll(text, "\uFFFD", "") // which some apps have for a placeholder
	}
	for text != "" && !b.isFull() {
		words, rest, hasAttachment := strings.Cut(text, part.Placeholder)
		last := len(b.bubbles) - 1
		switch {
		case last >= 0 && b.bubbles[last].File == nil && (!isNumbered || b.parts[last] == int64(number)):
			b.bubbles[last].Text = append(b.bubbles[last].Text, span(words, attributes))
		case strings.TrimSpace(words) != "":
			b.add(nextPart(), chat.Bubble{Text: []chat.Span{span(words, attributes)}})
		}
		if hasAttachment && !b.isFromApp {
			b.addPlaced(nextPart(), attributes)
		}
		text = rest
	}
}

// addPlaced adds the attachment that a placeholder stands for.
func (b *body) addPlaced(number int64, attributes plist.Dict) {
	attachments := b.attachments
	guid := textOf(attributes.Get("__kIMFileTransferGUIDAttributeName"))
	i := slices.IndexFunc(attachments, func(a attachment) bool { return a.guid == guid && !a.isShown })
	if i < 0 {
		i = slices.IndexFunc(attachments, func(a attachment) bool { return !a.isShown })
	}
	if i < 0 {
		// The attachment's row has gone, as it does when someone deletes only the picture.
		b.add(number, chat.Bubble{File: &chat.File{Name: textOf(attributes.Get("__kIMFilenameAttributeName"))}})
		return
	}
	attachments[i].transcript = textOf(attributes.Get("IMAudioTranscription"))
	b.addAttachment(number, &attachments[i])
}

func span(text string, attributes plist.Dict) chat.Span {
	has := func(key plist.String) bool { return attributes.Get(key) != nil }
	return chat.Span{
		Text:       text,
		Link:       textOf(attributes.Get("__kIMLinkAttributeName")),
		Bold:       has("__kIMTextBoldAttributeName") || has("__kIMMentionConfirmedMention"),
		Italic:     has("__kIMTextItalicAttributeName"),
		Underlined: has("__kIMTextUnderlineAttributeName"),
		Struck:     has("__kIMTextStrikethroughAttributeName"),
	}
}

// textOf returns a value that is a string, or else "".
func textOf(v plist.Value) string {
	s, _ := v.(plist.String)
	return strings.ToValidUTF8(string(s), "\uFFFD")
}
