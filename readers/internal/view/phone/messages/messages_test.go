package messages_test

import (
	"fmt"
	"strings"
	"testing"

	"howett.net/plist"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/view/phone/phonetest"
)

func TestMain(m *testing.M) { phonetest.Main(m) }

type row = build.SQLRow

const page = "Messages/ada@example.com.html"

// oneChat returns a database in which the messages are from or to one person, a minute apart
// unless they have dates. A message's GUID is its number.
func oneChat(messages []row, more ...build.SQLTable) build.File {
	var joins []row
	for i, m := range messages {
		m["guid"], m["handle_id"] = fmt.Sprint(i+1), 1
		if m["date"] == nil {
			m["date"] = build.May2023 + 60*i
		}
		joins = append(joins, row{"chat_id": 1, "message_id": i + 1})
	}
	return build.NewDatabase(build.PhoneMessages, append(more,
		build.NewSQLTable("message", messages...),
		build.NewSQLTable("chat_message_join", joins...),
		build.NewSQLTable("chat", row{"chat_identifier": "ada@example.com"}),
		build.NewSQLTable("handle", row{"id": "ada@example.com"}, row{"id": "ben@example.com"}))...)
}

func TestSample(t *testing.T) {
	got := phonetest.View(t, build.Phone()...)
	rig.Equal(t, got.Shown("Messages/Ada Example.html", "title", "about", "h2", "message"), []string{
		"Ada Example",
		"Ada Example +15555550101 , ada@example.com",
		"8 messages from 6 May 2023 to 7 May 2023. Times are in EET (UTC+02).",
		"Saturday, 6 May 2023",
		"Good morning! Are we still walking up the hill today? 11:00",
		"The forecast is clear until four. 11:01",
		"Yes. Meet at the bridge at eleven? 11:03 👍 Ada Example Edited Yes. Meet at the bridge at ten? 11:03",
		"[IMG_0001.PNG] ❤️ Ada Example From the top 15:50",
		"😍 15:53",
		"Sunday, 7 May 2023",
		"GPX Route.gpx 21 bytes HEIC IMG_0417.HEIC Not in the backup 11:00",
		"Ada Example The forecast is clear until four. It was right, for once. 11:09",
		"No signal up here, so this is a text. 11:10 SMS",
	})
	rig.Equal(t, got.Shown("Messages/Hill walkers.html", "event", "message", "bold"), []string{
		"Ben Sample named the conversation “Hill walkers” 11:00",
		"Ben Sample Next month: the long route. Who is in? 11:01",
		"long",
		"The ridge path 18 km, with 900 m of climbing https://example.com/routes/ridge 11:02",
		"Ada Example Count me in 11:06",
		"This message was unsent 11:07",
		"Me too. I will bring the map. 11:09 👍 Ben Sample 😂 Ada Example",
	})
	rig.Equal(t, got.Shown("Messages/index.html", "lead", "open"), []string{"14 messages in 3 conversations", "Ada Example", "Hill walkers", "55501"})
}

func TestRows(t *testing.T) {
	reaction := func(kind int, to string, fromMe int) row {
		return row{"associated_message_type": kind, "associated_message_guid": to, "is_from_me": fromMe}
	}
	cutShort := build.StyledMessage(build.MessageRun{Text: "styled"})
	cutShort = cutShort[:len(cutShort)-3]
	inPart := func(text string, n int) build.MessageRun {
		return build.MessageRun{Text: text, Attributes: []any{"__kIMMessagePartAttributeName", n}}
	}
	for name, c := range map[string]struct {
		rows []row
		want []string
	}{
		"the last reaction wins": {
			[]row{{"text": "a"}, reaction(2000, "p:0/1", 0), reaction(2002, "bp:1", 0), reaction(2001, "1", 1), reaction(3001, "p:0/1", 1)},
			[]string{"a 11:00 👎 ada@example.com"},
		},
		"a reaction that is stored first, on the second part": {
			[]row{reaction(2005, "p:1/2", 1), {"attributedBody": build.StyledMessage(inPart("𝖔ne", 0), inPart("two", 1))}},
			[]string{"𝖔ne two 11:01 ❓ You"},
		},
		"what a reaction or a reply refers to is gone": {
			[]row{reaction(2001, "p:0/9", 1), {"text": "b", "thread_originator_guid": "9"}},
			[]string{"You reacted with 👍 to a message that is not in the backup 11:00", "A message that is not in the backup b 11:01"},
		},
		"unknown kinds": {
			[]row{{"item_type": 99, "text": "c"}, {"associated_message_type": 4000, "text": "d"}, {}},
			[]string{
				"An event of an unknown kind (99), from ada@example.com: c 11:00",
				"d A message of an unknown kind (4000) 11:01",
				"A message with no content 11:02",
			},
		},
		"events": {
			[]row{{"item_type": 1, "other_handle": 2, "is_from_me": 1}, {"item_type": 1, "group_action_type": 1, "other_handle": 2}, {"item_type": 3}},
			[]string{"You added ben@example.com 11:00", "ada@example.com removed ben@example.com 11:01", "ada@example.com left the conversation 11:02"},
		},
		"seconds, nanoseconds and no date": {
			[]row{{"text": "third", "date": int64(build.May2023)*1e9 + 2}, {"text": "second", "date": int64(build.May2023)*1e9 + 1}, {"text": "first", "date": 0}},
			[]string{"first", "second 11:00", "third 11:00"},
		},
		"a damaged body beside the plain text": {[]row{{"text": "plain", "attributedBody": cutShort}}, []string{"plain 11:00"}},
		"not delivered":                        {[]row{{"text": "e", "is_from_me": 1, "error": 22}}, []string{"e 11:00 Not delivered"}},
		"an app's": {
			[]row{{"text": "\uFFFC", "balloon_bundle_id": "host:team:com.example.game", "payload_data": build.BinaryList(build.Keyed(
				map[string]any{"NS.keys": []plist.UID{2}, "NS.objects": []plist.UID{3}}, "ldtext", "Your move"))}},
			[]string{"Your move Sent with com.example.game, which only the app can show 11:00"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			rig.Equal(t, phonetest.View(t, oneChat(c.rows)).Shown(page, "message", "event"), c.want)
		})
	}

	got := phonetest.Try(t, phonetest.Settings(), build.Backup(build.Tree{oneChat([]row{{"attributedBody": cutShort}})}, build.BackupOptions{}))
	rig.Equal(t, got.Shown(page, "bubble"), []string{"styled"})
	rig.WantError(t, got.LeftOut[0], "the text of message 1")
}

func TestAttachments(t *testing.T) {
	placed := func(guid string) build.MessageRun {
		return build.MessageRun{Text: "\uFFFC", Attributes: []any{"__kIMFileTransferGUIDAttributeName", guid}}
	}
	stored := []string{"1/IMG.jpg", "2/IMG.jpg", "3/Live.HEIC", "4/link.pluginPayloadAttachment", "5/clip.mp4"}
	var attachments, joins []row
	files := build.Tree{build.NewFile(build.PhoneAttachments+"3/Live.MOV", ""), build.NewFile(build.PhoneAttachments+"9/forgotten.pdf", "")}
	for i, name := range stored {
		attachments = append(attachments, row{"guid": name[:1], "filename": "/var/mobile/Library/SMS/Attachments/" + name})
		joins = append(joins, row{"message_id": 1, "attachment_id": i + 1})
		files = append(files, build.NewFile(build.PhoneAttachments+name, name))
	}
	got := phonetest.View(t, append(files, oneChat(
		[]row{{"attributedBody": build.StyledMessage(placed("2"), build.MessageRun{Text: "between"}, placed("1"))}},
		build.NewSQLTable("attachment", attachments...), build.NewSQLTable("message_attachment_join", joins...)))...)

	rig.Equal(t, got.Shown(page, "bubble"), []string{"[IMG.jpg]", "between", "[IMG.jpg]", "HEIC Live.HEIC 11 bytes", "Live.MOV", "clip.mp4"})
	rig.Equal(t, len(got.Shown(page, "video")), 2)
	rig.Equal(t, got.Text("Messages/ada@example.com/IMG.jpg"), "2/IMG.jpg")
	rig.Equal(t, got.Text("Messages/ada@example.com/IMG (2).jpg"), "1/IMG.jpg")
	rig.Equal(t, got.Paths("Messages/Other attachments/"), []string{"forgotten.pdf"})
}

func TestConversations(t *testing.T) {
	got := phonetest.View(t, build.NewDatabase(build.PhoneMessages,
		build.NewSQLTable("message", row{"text": "one"}, row{"text": "two"}, row{"text": "binned"}, row{"text": "alone", "is_from_me": 1, "handle_id": 1}, row{"text": "i"}),
		build.NewSQLTable("handle", row{"id": "1001"}, row{"id": "1002"}, row{"id": "1001"}),
		build.NewSQLTable("chat", row{"style": 43}, row{"style": 43}, row{"chat_identifier": "empty"}, row{"chat_identifier": "index"}),
		build.NewSQLTable("chat_handle_join",
			row{"chat_id": 1, "handle_id": 1}, row{"chat_id": 1, "handle_id": 2}, row{"chat_id": 2, "handle_id": 2}, row{"chat_id": 2, "handle_id": 3}),
		build.NewSQLTable("chat_message_join",
			row{"chat_id": 1, "message_id": 1}, row{"chat_id": 2, "message_id": 1}, row{"chat_id": 2, "message_id": 2},
			row{"chat_id": 3, "message_id": 77}, row{"chat_id": 4, "message_id": 5}),
		build.NewSQLTable("chat_recoverable_message_join", row{"chat_id": 1, "message_id": 3})))
	want := map[string][]string{
		"1001, 1002.html":                  {"Someone one", "two"},
		"Recently Deleted/1001, 1002.html": {"Someone binned"},
		"Messages in no conversation.html": {"alone To 1001"},
		"index (2).html":                   {"i"},
		"index.html":                       nil,
	}
	rig.Equal(t, len(got.Paths("Messages/")), len(want))
	for name, messages := range want {
		rig.Equal(t, got.Shown("Messages/"+name, "message"), messages)
	}
}

func TestLongHistoryIsSplit(t *testing.T) {
	const newYear = 694_216_800 // 2023-01-01 00:00 in the tests' zone
	var rows []row
	for i := range 5002 {
		rows = append(rows, row{"text": fmt.Sprint(i), "date": newYear - 1 + i})
	}
	rows[5001]["thread_originator_guid"] = "1"
	got := phonetest.View(t, oneChat(rows))
	next := 0
	for _, label := range []string{"2022", "2023 part 1", "2023 part 2"} {
		name := "Messages/ada@example.com - " + label + ".html"
		rig.Equal(t, got.Shown(name, "years"), []string{"2022 2023 part 1 2023 part 2"})
		for _, text := range got.Shown(name, "bubble") {
			rig.Equal(t, text, fmt.Sprint(next))
			next++
		}
	}
	rig.Equal(t, next, len(rows))
	rig.Equal(t, got.Shown("Messages/ada@example.com - 2022.html", "bubble"), []string{"0"})
	rig.Equal(t, got.Shown("Messages/ada@example.com - 2023 part 2.html", "quote"), []string{"ada@example.com 0"})
	rig.Equal(t, got.Shown("Messages/index.html", "years"), []string{"2022 2023"})
}

func TestMessageOfEndlessPiecesIsCutOff(t *testing.T) {
	db := oneChat([]row{{"text": strings.Repeat("\uFFFC", 5000)}})
	got := phonetest.Try(t, phonetest.Settings(), build.Backup(build.Tree{db}, build.BackupOptions{}))
	rig.WantError(t, got.LeftOut[0], "message 1 is cut off")
}
