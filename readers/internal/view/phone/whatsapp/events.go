package whatsapp

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/unapple/unapple/readers/internal/view/phone/store"
)

// An eventKind is a message's ZMESSAGETYPE and ZGROUPEVENTTYPE.
type eventKind struct{ messageType, code int64 }

// events has the sentences for the kinds whose meaning others have worked out: WhatsApp publishes
// none. MEMBER stands for the member of the group that the row names.
var events = map[eventKind]string{
	{groupEventType, 1}:  "The group was renamed",
	{groupEventType, 2}:  "MEMBER joined",
	{groupEventType, 3}:  "MEMBER left",
	{groupEventType, 4}:  "The group’s picture was changed",
	{groupEventType, 5}:  "The group’s picture was removed",
	{groupEventType, 7}:  "MEMBER was removed",
	{groupEventType, 12}: "The group was created",
	{groupEventType, 50}: "Several people joined",
	{noticeType, 1}:      "Missed voice call",
	{noticeType, 2}:      "Messages and calls are end-to-end encrypted",
	{noticeType, 3}:      "A security code changed",
	{noticeType, 4}:      "Missed video call",
	{noticeType, 22}:     "Missed group video call",
	{noticeType, 34}:     "You blocked this contact",
	{noticeType, 35}:     "You unblocked this contact",
}

// event returns a sentence for a row that is not something said, or else "".
func (r *reader) event(row store.Row, member string) string {
	kind := eventKind{row.Int("ZMESSAGETYPE"), row.Int("ZGROUPEVENTTYPE")}
	var unknown string
	switch kind.messageType {
	case groupEventType:
		unknown = fmt.Sprintf("A change to the group, of an unknown kind (%d)", kind.code)
	case noticeType:
		unknown = fmt.Sprintf("A notice of an unknown kind (%d)", kind.code)
	default:
		return ""
	}
	sentence := strings.Replace(cmp.Or(events[kind], unknown), "MEMBER", r.nameOf(member), 1)
	if text := row.Text("ZTEXT"); text != "" {
		sentence += " (" + r.withNames(text) + ")"
	}
	return sentence
}
