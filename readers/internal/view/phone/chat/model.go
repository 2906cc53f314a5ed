// Package chat turns the conversations of a messaging app into pages. An app's own package
// says which rows belong to which conversation, and makes a Message of each when it is asked.
package chat

import (
	"math"
	"time"

	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/view/phone/part"
)

// An App is all the conversations of one part.
type App struct {
	// Name is that of the part's folder.
	Name          string
	Conversations []Conversation
	// Rows may come in any order, and more than once.
	Rows []Row
	// Load returns the message in a row, or false if it has none to show by itself.
	Load func(id int64) (Message, bool)
}

// A Conversation has a page if any of its rows has a message.
type Conversation struct {
	Title string
	// About is the members of a group, or the numbers and addresses of one person.
	About   []string
	IsGroup bool
	// Folder is part.Deleted, part.Hidden or "".
	Folder string
}

// A Row is all that is kept of a message until its page is made. There can be millions.
type Row struct {
	ID           int64
	Conversation int32  // an index of App.Conversations
	seconds      uint32 // since 2001
}

// SetTime says when the message was sent, which decides the page that it is on.
func (r *Row) SetTime(t time.Time) {
	r.seconds = uint32(min(max(t.Unix()-plist.Epoch, 0), math.MaxUint32))
}

func (r Row) time() time.Time { return time.Unix(plist.Epoch+int64(r.seconds), 0) }

// A Message is something that was said, or an event.
type Message struct {
	// Key is what a Quote knows the message by.
	Key string
	// Order sorts the messages of a page.
	Order int64
	Time  time.Time

	IsMine bool
	Sender string // if it is not mine
	// Route is how it was sent, if that is not the app's usual way: "SMS", say.
	Route string

	// Event is a sentence such as "Ada left". A message that has one has nothing below.
	Event string

	Quote   *Quote
	Subject string
	Bubbles []Bubble // at least one
	// Status is shown under the message: "Not delivered", say.
	Status string
}

// Me is the name of the phone's owner.
const Me = "You"

// Who returns the name of the sender.
func (m *Message) Who() string {
	if m.IsMine {
		return Me
	}
	return m.Sender
}

// A Quote is the message that another one answers. Its sender and text are used only if that
// is on another page, or gone.
type Quote struct {
	Key, Sender, Text string
}

// A Bubble is one piece of a message.
type Bubble struct {
	File *File
	Card *Card
	Text []Span
	// Remark is our own words, such as "This message was deleted".
	Remark string

	// Earlier has the versions before the last edit, oldest first.
	Earlier   []Version
	Reactions []Reaction
}

// A File is an attachment.
type File struct {
	Name string
	// Paths are where it may be in the backup.
	Paths []string
	// Content is for a file that is kept in the database itself.
	Content string
	// IsSticker means that it is shown small.
	IsSticker bool
}

// A Card describes a web page or a place.
type Card struct {
	Title, Detail string
	Link          string // shown only if it is safe
}

// A Span is text in one style.
type Span struct {
	Text string
	Link string // shown only if it is safe

	Bold, Italic, Underlined, Struck bool
}

// Plain returns the spans of a text that has no styles.
func Plain(text string) []Span {
	if text == "" {
		return nil
	}
	return []Span{{Text: text}}
}

// A Version is what a bubble said before it was edited.
type Version struct {
	Time time.Time
	Text string
}

// A Reaction is an emoji that someone put on a bubble.
type Reaction struct {
	Emoji, Who string
}

// Unit is what the part of an App counts.
var Unit = part.Noun{One: "message", Many: "messages"}
