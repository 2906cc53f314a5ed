package messages

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/unapple/unapple/readers/internal/view/phone/chat"
	"github.com/unapple/unapple/readers/internal/view/phone/part"
	"github.com/unapple/unapple/readers/internal/view/phone/store"
)

// The values of associated_message_type.
const (
	appUpdate        = 3 // with 2: a later state of what an iMessage app sent
	stickerPlaced    = 1000
	firstReaction    = 2000
	emojiReaction    = 2006 // the last, whose emoji is in a column of its own
	stickerReaction  = 2007
	withdrawal       = 1000 // is added to a reaction's type by the row that takes it back
	stickerWithdrawn = stickerReaction + withdrawal
)

var fixedReactions = [emojiReaction - firstReaction]string{"❤️", "👍", "👎", "😂", "‼️", "❓"}

// reactionType returns the type of the reaction that a row gives or takes back.
func reactionType(row store.Row) (kind int64, isWithdrawn bool) {
	kind = row.Int("associated_message_type")
	if kind >= firstReaction+withdrawal {
		return kind - withdrawal, true
	}
	return kind, false
}

// isReaction reports whether a row gives or takes back an emoji. A sticker has a file to show,
// so it is taken for a reply.
func isReaction(row store.Row) bool {
	kind, _ := reactionType(row)
	return firstReaction <= kind && kind <= emojiReaction
}

func emoji(row store.Row) string {
	if kind, _ := reactionType(row); firstReaction <= kind && kind < emojiReaction {
		return fixedReactions[kind-firstReaction]
	}
	return cmp.Or(row.Text("associated_message_emoji"), "a sticker")
}

// target returns the message that a row reacts or replies to, and the part of it. A reaction
// has them as "p:PART/GUID", as "bp:GUID" or as the GUID alone.
func target(row store.Row) (guid string, partNumber int64) {
	if row.Int("associated_message_type") <= appUpdate {
		return row.Text("thread_originator_guid"), 0
	}
	guid = row.Text("associated_message_guid")
	if place, rest, ok := strings.Cut(guid, "/"); ok {
		partNumber, _ = strconv.ParseInt(strings.TrimPrefix(place, "p:"), 10, 64) // or the first part
		return rest, partNumber
	}
	return strings.TrimPrefix(guid, "bp:"), 0
}

// describeReaction is for one that has no bubble to stand on.
func describeReaction(row store.Row, who string) string {
	if _, isWithdrawn := reactionType(row); isWithdrawn {
		return who + " took back a reaction: " + emoji(row)
	}
	sentence := who + " reacted with " + emoji(row) + " to a message that is not in the backup"
	if text := row.Text("text"); text != "" {
		sentence += ": " + text
	}
	return sentence
}

// A reactionRow is one change to the reactions on a message.
type reactionRow struct {
	chat.Reaction
	place       reactionPlace
	order       int64
	isWithdrawn bool
}

// A reactionPlace can hold one reaction.
type reactionPlace struct {
	person string // "" for me
	part   int64
}

// addReactions puts each person's last reaction to each part on that part's bubble.
func (r *reader) addReactions(m *chat.Message, parts []int64) {
	rows := r.reactionRows(m.Key)
	if len(rows) == 0 {
		return
	}
	last := map[reactionPlace]int{}
	for i, row := range rows {
		last[row.place] = i
	}
	for i, row := range rows {
		if last[row.place] == i && !row.isWithdrawn {
			bubble := &m.Bubbles[max(slices.Index(parts, row.place.part), 0)]
			bubble.Reactions = append(bubble.Reactions, row.Reaction)
		}
	}
}

// reactionRows returns those of a message, oldest first.
func (r *reader) reactionRows(guid string) (rows []reactionRow) {
	for _, id := range r.reactions[part.KeyOf(guid)] {
		row, ok := r.messages.Find(id)
		if !ok {
			continue
		}
		change := reactionRow{Reaction: chat.Reaction{Emoji: emoji(row), Who: chat.Me}}
		if sender := row.Int("handle_id"); !row.Bool("is_from_me") {
			change.Who, change.place.person = r.nameOf(sender), "other "+r.handles[sender].Key
		}
		_, change.place.part = target(row)
		_, change.order = sentAt(row)
		_, change.isWithdrawn = reactionType(row)
		rows = append(rows, change)
	}
	slices.SortStableFunc(rows, func(a, b reactionRow) int { return cmp.Compare(a.order, b.order) })
	return rows
}
