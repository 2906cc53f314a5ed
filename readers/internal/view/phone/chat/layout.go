package chat

import (
	"fmt"
	"html/template"
	"slices"
	"time"

	"github.com/unapple/unapple/readers/internal/view/phone/page"
)

// pause is the time after which a sender's next message starts a new cluster of bubbles.
const pause = 15 * time.Minute

// A sheetView is what the template needs for one page. All that takes a decision is decided here.
type sheetView struct {
	Conversation
	Sheets []sheet
	App    string
	Back   string // the link to the list

	Current        int
	Previous, Next *sheet

	Summary string
	Zones   string
	Days    []dayView
}

type dayView struct {
	Date     string
	Messages []messageView
}

type messageView struct {
	Class        string
	Anchor       string // only if a quote leads here
	Event, Clock string
	// Head has what stands above the bubbles, and Tail what stands below. Most messages have neither.
	Head    *headView
	Bubbles []bubbleView
	Tail    string
}

type headView struct {
	Who         string // only at the start of a cluster in a group
	Quote       *Quote
	QuoteAnchor string // if what it quotes is on this page
	Subject     string
}

// A bubbleView has either Plain or Rich. A template is slow to test a field, so that the
// common case has few.
type bubbleView struct {
	Plain string
	Rich  *richView
	Clock string // beside the last bubble of a message
}

type richView struct {
	Class     string
	File      *fileView
	Card      *cardView
	Text      []spanView
	Remark    string
	Earlier   []versionView
	Reactions []Reaction
}

type cardView struct {
	Title, Detail string
	Link          template.URL
}

type versionView struct{ When, Text string }

// lay arranges a page, and copies the attachments that it shows.
func (w *writer) lay(t *thread, messages []Message) *sheetView {
	view := &sheetView{Conversation: t.Conversation, Sheets: t.Sheets, App: w.app.Name, Back: Start}
	if t.Folder != "" {
		view.Back = "../" + Start
	}
	w.shownFiles = 0
	quoted := findQuoted(messages)
	var zones page.Zones
	var previous *Message
	var said int
	for i := range messages {
		m := &messages[i]
		m.Time = m.Time.In(w.Zone)
		zones.Add(m.Time)
		if previous == nil || !sameDay(previous.Time, m.Time) {
			view.Days = append(view.Days, dayView{Date: format(m.Time, "Monday, 2 January 2006", "Date not known")})
			previous = nil
		}
		day := &view.Days[len(view.Days)-1]
		day.Messages = append(day.Messages, w.layMessage(t, m, previous, quoted))
		if m.Event == "" {
			said++
		}
		previous = m
	}
	view.Zones = zones.String()
	view.Summary = Unit.Count(said) + dateRange(messages)
	return view
}

// A quotedMessage is one that another on the same page quotes.
type quotedMessage struct {
	*Message
	anchor string
}

// findQuoted returns them by their keys.
func findQuoted(messages []Message) map[string]quotedMessage {
	wanted := map[string]bool{}
	for i := range messages {
		if q := messages[i].Quote; q != nil && q.Key != "" {
			wanted[q.Key] = true
		}
	}
	quoted := map[string]quotedMessage{}
	for i := range messages {
		if key := messages[i].Key; wanted[key] {
			quoted[key] = quotedMessage{&messages[i], fmt.Sprintf("m%d", i+1)}
		}
	}
	return quoted
}

func sameDay(a, b time.Time) bool { return a.Year() == b.Year() && a.YearDay() == b.YearDay() }

func format(t time.Time, layout, unknown string) string {
	if t.IsZero() {
		return unknown
	}
	return t.Format(layout)
}

func dateRange(messages []Message) string {
	start := slices.IndexFunc(messages, func(m Message) bool { return !m.Time.IsZero() })
	if start < 0 {
		return ""
	}
	first, last := messages[start].Time, messages[len(messages)-1].Time
	if sameDay(first, last) || last.IsZero() {
		return " on " + first.Format(page.Date)
	}
	return " from " + first.Format(page.Date) + " to " + last.Format(page.Date)
}

// continues reports whether m belongs to the same cluster of bubbles as the one before it.
func (m *Message) continues(previous *Message) bool {
	return previous != nil && previous.Event == "" && previous.IsMine == m.IsMine &&
		previous.Sender == m.Sender && m.Time.Sub(previous.Time) < pause
}

func (w *writer) layMessage(t *thread, m, previous *Message, quoted map[string]quotedMessage) messageView {
	view := messageView{Class: "in", Anchor: quoted[m.Key].anchor, Clock: format(m.Time, "15:04", ""), Event: m.Event, Tail: m.Status}
	if m.Event != "" {
		return view
	}
	if m.IsMine {
		view.Class = "out"
	}
	if m.Route != "" {
		view.Class += " routed"
		view.Clock += " " + m.Route
	}
	head := headView{Quote: m.Quote, Subject: m.Subject}
	if !m.continues(previous) {
		view.Class += " first"
		if t.IsGroup && !m.IsMine {
			head.Who = m.Sender
		}
	}
	if m.Quote != nil {
		if original, ok := quoted[m.Quote.Key]; ok {
			head.Quote, head.QuoteAnchor = &Quote{Sender: original.Who(), Text: original.Summary()}, original.anchor
		}
	}
	if head != (headView{}) {
		view.Head = &head
	}
	for _, b := range m.Bubbles {
		view.Bubbles = append(view.Bubbles, w.layBubble(t, m, b))
	}
	view.Bubbles[len(view.Bubbles)-1].Clock = view.Clock
	return view
}

func (w *writer) layBubble(t *thread, m *Message, b Bubble) bubbleView {
	view := richView{Text: laySpans(b.Text), Remark: b.Remark, Reactions: b.Reactions}
	onlyText := b.File == nil && b.Card == nil && b.Remark == ""
	switch {
	case onlyText && len(view.Text) == 1 && isFewEmoji(view.Text[0].Text):
		view.Class = "emoji"
	case onlyText && len(view.Text) == 1 && view.Text[0].isPlain() && len(b.Earlier)+len(b.Reactions) == 0:
		return bubbleView{Plain: view.Text[0].Text}
	case b.File != nil:
		view.File = w.attach(t, b.File, m.Time)
		view.Class = view.File.class(b.File.IsSticker)
	case b.Card == nil && len(b.Text) == 0:
		view.Class = "hollow"
	}
	if b.Card != nil {
		view.Card = &cardView{b.Card.Title, b.Card.Detail, safeLink(b.Card.Link)}
	}
	for _, v := range b.Earlier {
		view.Earlier = append(view.Earlier, versionView{format(v.Time.In(w.Zone), "15:04", ""), cleanText(v.Text)})
	}
	rich := view // so that view need not be on the heap in the common case
	return bubbleView{Rich: &rich}
}
