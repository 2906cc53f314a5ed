package whatsapp

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"strings"

	"github.com/unapple/unapple/readers/internal/view/phone/chat"
	"github.com/unapple/unapple/readers/internal/view/phone/part"
	"github.com/unapple/unapple/readers/internal/view/phone/proto"
	"github.com/unapple/unapple/readers/internal/view/phone/store"
)

// The values of ZMESSAGETYPE.
const (
	textType       = 0
	pictureType    = 1
	videoType      = 2
	soundType      = 3
	contactType    = 4
	placeType      = 5
	groupEventType = 6
	linkType       = 7
	documentType   = 8
	noticeType     = 10
	gifType        = 11
	deletedType    = 14
	stickerType    = 15
	pollType       = 46
)

// fileKinds name the types of message that have a file.
var fileKinds = map[int64]string{
	pictureType: "Picture", videoType: "Video", soundType: "Audio", documentType: "Document", gifType: "GIF", stickerType: "Sticker",
}

func (r *reader) load(id int64) (chat.Message, bool) {
	row, ok := r.messages.Find(id)
	if !ok {
		return chat.Message{}, false
	}
	m := chat.Message{Key: row.Text("ZSTANZAID"), Order: row.Int("ZSORT"), Time: row.Time("ZMESSAGEDATE"), IsMine: row.Bool("ZISFROMME")}
	// In a group, ZFROMJID is the group's.
	member := r.members[row.Int("ZGROUPMEMBER")]
	if !m.IsMine {
		m.Sender = r.nameOf(cmp.Or(member, row.Text("ZFROMJID")))
	}
	if m.Event = r.event(row, member); m.Event != "" {
		return m, true
	}
	item, _ := r.db.Table("ZWAMEDIAITEM").Find(row.Int("ZMEDIAITEM"))
	info, _ := r.db.Table("ZWAMESSAGEINFO").Find(row.Int("ZMESSAGEINFO"))
	m.Quote = r.quote(item.Bytes("ZMETADATA"))
	bubble := r.bubble(row, item)
	bubble.Reactions = r.reactions(info.Bytes("ZRECEIPTINFO"))
	m.Bubbles = append(r.preview(bubble.File, item), bubble)
	return m, true
}

func (r *reader) bubble(row, item store.Row) chat.Bubble {
	kind, text, title := row.Int("ZMESSAGETYPE"), row.Text("ZTEXT"), item.Text("ZTITLE")
	var b chat.Bubble
	if stored := item.Text("ZMEDIALOCALPATH"); stored != "" {
		b.File = &chat.File{Name: path.Base(stored), Paths: r.paths(stored), IsSticker: kind == stickerType}
	}
	switch kind {
	case textType:
	case pictureType, videoType, soundType, gifType, stickerType, documentType:
		b.File = cmp.Or(b.File, &chat.File{Name: fileKinds[kind]})
		// A document is stored under a name of the app's making, and its text is its own name.
		name, storedExt := cmp.Or(text, title), path.Ext(b.File.Name)
		if kind == documentType && name != "" && (storedExt == "" || strings.EqualFold(path.Ext(name), storedExt)) {
			b.File.Name, text = name, ""
		}
		if title != b.File.Name && title != text {
			text = strings.TrimSpace(text + "\n" + title)
		}
	case linkType:
		if title != "" {
			b.Card = &chat.Card{Title: title}
		}
	case contactType:
		b.File = contactFile(item)
	case placeType:
		b.Card = place(item)
	case deletedType:
		b.Remark = "This message was deleted"
	case pollType:
		b.Remark = "A poll, which only the app can show"
	default:
		b.Remark = fmt.Sprintf("A message of an unknown kind (%d)", kind)
		text = cmp.Or(text, title)
	}
	b.Text = chat.Plain(r.withNames(text))
	if b.File == nil && b.Card == nil && text == "" {
		b.Remark = cmp.Or(b.Remark, "A message with no content")
	}
	return b
}

// paths returns where a file that the database names may be.
func (r *reader) paths(stored string) []string {
	stored = path.Join("/", stored)
	return []string{r.domain + "/Message" + stored, r.domain + stored, oldLibrary + stored}
}

// preview returns a bubble with the thumbnail of a file, if that is all that the backup has.
func (r *reader) preview(file *chat.File, item store.Row) []chat.Bubble {
	if file == nil {
		return nil
	}
	if _, ok := r.run.Find(file.Paths...); ok {
		return nil
	}
	thumbnail, ok := r.run.Find(r.paths(item.Text("ZXMPPTHUMBPATH"))...)
	if !ok {
		return nil
	}
	return []chat.Bubble{{File: &chat.File{Name: "Preview.jpg", Paths: []string{thumbnail.Path}}}}
}

func place(item store.Row) *chat.Card {
	latitude, longitude := item.Real("ZLATITUDE"), item.Real("ZLONGITUDE")
	return &chat.Card{
		Title:  "📍 " + cmp.Or(item.Text("ZTITLE"), "Location"),
		Detail: fmt.Sprintf("%.5f, %.5f", latitude, longitude),
		Link:   fmt.Sprintf("https://www.openstreetmap.org/?mlat=%.5f&mlon=%.5f", latitude, longitude),
	}
}

// contactFile returns the vCards of a message as one file.
func contactFile(item store.Row) *chat.File {
	name, _, _ := strings.Cut(item.Text("ZVCARDNAME"), "_$!<")
	cards := strings.ReplaceAll(item.Text("ZVCARDSTRING"), "_$!<VCard-Separator>!$_", "\r\n")
	return &chat.File{Name: part.Title(cmp.Or(name, "Contact")) + ".vcf", Content: cards}
}

// reference matches a mention, which is "@" and the number of a JID, or a whole JID.
var reference = regexp.MustCompile(`\d{6,}@(s\.whatsapp\.net|lid)|\B@\d{6,}\b`)

// withNames returns text with people's names in place of references to them.
func (r *reader) withNames(text string) string {
	if !strings.Contains(text, "@") {
		return text
	}
	return reference.ReplaceAllStringFunc(text, func(found string) string {
		digits, isMention := strings.CutPrefix(found, "@")
		if !isMention {
			return r.nameOf(found)
		}
		for _, jid := range []string{digits + "@s.whatsapp.net", digits + "@lid"} {
			if name := r.nameOf(jid); name != jid && name != number(jid) {
				return "@" + name
			}
		}
		return found
	})
}

// quote reads the metadata of a reply: 5 is the ZSTANZAID of what it answers, 6 the JID of
// its sender, and 19.1 its text.
func (r *reader) quote(metadata proto.Message) *chat.Quote {
	key := metadata.Text(5)
	if key == "" {
		return nil
	}
	q := &chat.Quote{Key: key, Text: cmp.Or(chat.Shorten(r.withNames(metadata.Get(19).Text(1))), "An earlier message")}
	if jid := metadata.Text(6); jid != "" {
		q.Sender = r.nameOf(jid)
	}
	return q
}

// reactions reads field 7 of a message's receipts. Each 1 in it is someone else's reaction,
// with their JID in 2 and the emoji in 3. A 2 is mine, with the emoji in 2.
func (r *reader) reactions(receipts proto.Message) (all []chat.Reaction) {
	for theirs := range receipts.Get(7).All(1) {
		if emoji := theirs.Text(3); emoji != "" {
			all = append(all, chat.Reaction{Emoji: emoji, Who: r.nameOf(theirs.Text(2))})
		}
	}
	if emoji := receipts.Get(7, 2).Text(2); emoji != "" {
		all = append(all, chat.Reaction{Emoji: emoji, Who: chat.Me})
	}
	return all
}
