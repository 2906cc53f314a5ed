package messages

import (
	"fmt"

	"github.com/unapple/unapple/readers/internal/view/phone/chat"
	"github.com/unapple/unapple/readers/internal/view/phone/part"
	"github.com/unapple/unapple/readers/internal/view/phone/store"
)

// load returns the message in a row, with its reactions and what it answers.
func (r *reader) load(id int64) (chat.Message, bool) {
	row, ok := r.messages.Find(id)
	if !ok {
		return chat.Message{}, false
	}
	quotedGUID, _ := target(row)
	quotedRow := r.quoted[part.KeyOf(quotedGUID)]
	if isReaction(row) && quotedRow != 0 {
		return chat.Message{}, false
	}
	m, parts := r.message(row)
	if m.Event != "" {
		return m, true
	}
	// What follows finds other rows, which ends the life of this one.
	r.addReactions(&m, parts)
	if quotedGUID != "" {
		m.Quote = &chat.Quote{Key: quotedGUID, Text: "A message that is not in the backup"}
		if row, ok := r.messages.Find(quotedRow); ok {
			quoted, _ := r.message(row)
			m.Quote.Sender, m.Quote.Text = quoted.Who(), quoted.Summary()
		}
	}
	return m, true
}

// message returns what a row says by itself, and the number of the part that each bubble is in.
func (r *reader) message(row store.Row) (m chat.Message, parts []int64) {
	m = chat.Message{Key: row.Text("guid"), IsMine: row.Bool("is_from_me"), Subject: row.Text("subject")}
	m.Time, m.Order = sentAt(row)
	// In a message of mine, the handle is the recipient's.
	other := row.Int("handle_id")
	if !m.IsMine {
		m.Sender = r.nameOf(other)
	}
	if m.Event = r.event(row, m.Who()); m.Event != "" {
		return m, nil
	}
	if service := row.Text("service"); service != "iMessage" {
		m.Route = service
	}
	if _, isStray := r.strays[row.ID()]; isStray && m.IsMine && other != 0 {
		m.Status = "To " + r.nameOf(other)
	}
	if m.IsMine && row.Bool("error") && !row.Bool("is_delivered") {
		m.Status = "Not delivered"
	}
	b := r.body(row)
	m.Bubbles = b.bubbles
	return m, b.parts
}

// event returns a sentence for a row that is not something said, or else "".
func (r *reader) event(row store.Row, who string) string {
	if isReaction(row) || row.Int("associated_message_type") == stickerWithdrawn {
		return describeReaction(row, who)
	}
	action := row.Int("group_action_type")
	switch kind := row.Int("item_type"); {
	case kind == 0:
		return ""
	case kind == 1 && action == 0:
		return who + " added " + r.nameOf(row.Int("other_handle"))
	case kind == 1 && action == 1:
		return who + " removed " + r.nameOf(row.Int("other_handle"))
	case kind == 2 && row.Text("group_title") == "":
		return who + " removed the conversation’s name"
	case kind == 2:
		return who + " named the conversation “" + row.Text("group_title") + "”"
	case kind == 3 && action == 0:
		return who + " left the conversation"
	case kind == 3 && action == 1:
		return who + " changed the group’s picture"
	case kind == 3 && action == 2:
		return who + " removed the group’s picture"
	case kind == 4 && row.Bool("share_status"):
		return "Location sharing stopped"
	case kind == 4:
		return "Location sharing started"
	default:
		event := fmt.Sprintf("An event of an unknown kind (%d), from %s", kind, who)
		if text, _ := r.text(row); text != "" {
			event += ": " + text
		}
		return event
	}
}
