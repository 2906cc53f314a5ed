package messages

import (
	"cmp"
	"slices"
	"strings"

	"github.com/unapple/unapple/readers/internal/view/phone/chat"
	"github.com/unapple/unapple/readers/internal/view/phone/part"
	"github.com/unapple/unapple/readers/internal/view/phone/store"
)

// groupStyle is the "style" of a chat with more than two people.
const groupStyle = 43

// conversations joins the chats that have the same people, as the phone does. It has one
// for each service, and for each of a person's numbers and addresses.
type conversations struct {
	list  []chat.Conversation
	byKey map[string]int32
}

// add returns the index of the conversation with that key.
func (cs *conversations) add(key string, c chat.Conversation) int32 {
	key = c.Folder + "\n" + key
	i, ok := cs.byKey[key]
	if !ok {
		cs.byKey[key] = int32(len(cs.list))
		cs.list = append(cs.list, c)
		return cs.byKey[key]
	}
	known := &cs.list[i]
	for _, about := range c.About {
		if !c.IsGroup && !slices.Contains(known.About, about) {
			known.About = append(known.About, about)
		}
	}
	return i
}

// index finds the conversation and the time of every message, and what refers to what.
func (r *reader) index() ([]chat.Conversation, []chat.Row) {
	cs := &conversations{byKey: map[string]int32{}}
	nowhere := cs.add("", chat.Conversation{Title: "Messages in no conversation", IsGroup: true})
	members := map[int64][]handle{}
	for row := range r.db.Table("chat_handle_join").Rows() {
		if h, ok := r.handles[row.Int("handle_id")]; ok {
			members[row.Int("chat_id")] = append(members[row.Int("chat_id")], h)
		}
	}
	var rows []chat.Row
	for _, join := range []struct{ table, folder string }{
		{"chat_message_join", ""},
		{"chat_recoverable_message_join", part.Deleted},
	} {
		byChat := map[int64]int32{}
		for row := range r.db.Table("chat").Rows() {
			key, c := r.describe(row, members[row.ID()])
			c.Folder = join.folder
			byChat[row.ID()] = cs.add(key, c)
		}
		for row := range r.db.Table(join.table).Rows() {
			if i, ok := byChat[row.Int("chat_id")]; ok {
				rows = append(rows, chat.Row{ID: row.Int("message_id"), Conversation: i})
			}
		}
	}
	rows = r.scan(rows, nowhere)
	r.findQuoted()
	return cs.list, rows
}

// describe returns a chat's conversation, and a key that chats with the same people share.
func (r *reader) describe(row store.Row, members []handle) (key string, c chat.Conversation) {
	identifier, name := row.Name("chat_identifier"), row.Text("display_name")
	if row.Int("style") != groupStyle && len(members) <= 1 {
		other := handle{identifier, r.book.Find(identifier)}
		if len(members) == 1 {
			other = members[0]
		}
		// A business has a name of its own, and an address that means nothing to a person.
		c.Title = cmp.Or(name, other.Name, "Unknown sender")
		if other.Known {
			c.Title = other.Name
		}
		if c.Title != other.address && other.address != "" {
			c.About = []string{other.address}
		}
		return "person " + other.Key, c
	}
	var keys, names []string
	var seen part.Set
	for _, h := range members {
		if seen.Add(h.Key) {
			keys, names = append(keys, h.Key), append(names, h.Name)
		}
	}
	slices.Sort(keys)
	if len(keys) == 0 {
		keys = []string{identifier}
	}
	c = chat.Conversation{Title: cmp.Or(name, strings.Join(names, ", "), "Unnamed group"), About: names, IsGroup: true}
	return "group " + name + "\n" + strings.Join(keys, "\n"), c
}

// scan goes through the messages. It gives the joined rows their times, drops those whose
// message is gone, and adds the messages that are in no chat to the conversation nowhere.
func (r *reader) scan(joined []chat.Row, nowhere int32) []chat.Row {
	r.reactions, r.quoted, r.strays = map[part.Key][]int64{}, map[part.Key]int64{}, map[int64]struct{}{}
	slices.SortFunc(joined, func(a, b chat.Row) int { return cmp.Compare(a.ID, b.ID) })
	kept := joined[:0] // never longer than the part of joined that has been passed
	var strays []chat.Row
	for row := range r.messages.Rows() {
		sent, _ := sentAt(row)
		for len(joined) > 0 && joined[0].ID < row.ID() {
			joined = joined[1:]
		}
		if len(joined) == 0 || joined[0].ID > row.ID() {
			stray := chat.Row{ID: row.ID(), Conversation: nowhere}
			stray.SetTime(sent)
			strays = append(strays, stray)
			r.strays[row.ID()] = struct{}{}
		}
		for ; len(joined) > 0 && joined[0].ID == row.ID(); joined = joined[1:] {
			joined[0].SetTime(sent)
			kept = append(kept, joined[0])
		}
		if guid, _ := target(row); guid != "" {
			key := part.KeyOf(guid)
			r.quoted[key] = 0
			if isReaction(row) {
				r.reactions[key] = append(r.reactions[key], row.ID())
			}
		}
	}
	return append(kept, strays...)
}

// findQuoted finds the rows of the messages that others refer to. It takes a second pass,
// since iCloud can deliver an answer first, and there are too many GUIDs to keep them all.
func (r *reader) findQuoted() {
	if len(r.quoted) == 0 {
		return
	}
	for row := range r.messages.Rows() {
		key := part.KeyOf(row.Text("guid"))
		if _, wanted := r.quoted[key]; wanted && !isReaction(row) && row.Int("item_type") == 0 {
			r.quoted[key] = row.ID()
		}
	}
}
