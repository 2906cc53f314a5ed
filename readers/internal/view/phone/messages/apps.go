package messages

import (
	"cmp"
	"slices"
	"strings"

	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/view/phone/chat"
	"github.com/unapple/unapple/readers/internal/view/phone/store"
)

const linkPreview = "com.apple.messages.URLBalloonProvider"

// appNames are for Apple's own apps, which do not store theirs.
var appNames = map[string]string{
	"com.apple.Handwriting.HandwritingProvider": "Handwriting",
	"com.apple.DigitalTouchBalloonProvider":     "Digital Touch",
}

// addApp adds what can be said of content that an app draws, such as the preview of a link,
// a payment or a game. The column payload_data describes it, as a keyed archive.
func (b *body) addApp(row store.Row) {
	app := row.Text("balloon_bundle_id")
	if app == "" {
		return
	}
	payload := readPayload(row.Bytes("payload_data"))
	if app != linkPreview {
		// An extension is "HOST:TEAM:ID".
		name := cmp.Or(payload.text("an"), appNames[app], app[strings.LastIndex(app, ":")+1:])
		b.add(0, chat.Bubble{Text: chat.Plain(payload.text("ldtext")), Remark: "Sent with " + name + ", which only the app can show"})
		return
	}
	title := payload.text("title")
	if i := slices.IndexFunc(b.bubbles, func(bubble chat.Bubble) bool { return bubble.File == nil }); i >= 0 && title != "" {
		b.bubbles[i].Card = &chat.Card{Title: title, Detail: chat.Shorten(payload.text("summary"))}
	}
}

// A payload is the objects of a keyed archive.
type payload plist.Array

func readPayload(data []byte) payload {
	objects, _ := readDict(data).Get("$objects").(plist.Array)
	return payload(objects)
}

// text returns the first string that any object has under key, as a field or in a dictionary.
func (p payload) text(key string) string {
	for _, object := range p {
		fields, _ := object.(plist.Dict)
		value := fields.Get(plist.String(key))
		keys, _ := fields.Get("NS.keys").(plist.Array)
		values, _ := fields.Get("NS.objects").(plist.Array)
		if i := slices.IndexFunc(keys, func(k plist.Value) bool { return p.follow(k) == key }); i >= 0 && i < len(values) {
			value = values[i]
		}
		if text := p.follow(value); text != "" {
			return text
		}
	}
	return ""
}

// follow returns the string that v refers to, or "". The first object stands for nil.
func (p payload) follow(v plist.Value) string {
	if uid, ok := v.(plist.UID); ok && uid > 0 && uint64(uid) < uint64(len(p)) {
		return textOf(p[uid])
	}
	return ""
}
