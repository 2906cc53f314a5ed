package build

import (
	"fmt"
	"maps"

	"howett.net/plist"
)

func phonePhotos() Tree {
	const camera = "DCIM/100APPLE"
	return Tree{
		NewDatabase(PhonePhotos,
			NewSQLTable("ZASSET",
				SQLRow{"ZDIRECTORY": camera, "ZFILENAME": "IMG_0001.PNG", "ZDATECREATED": May2023},
				SQLRow{"ZDIRECTORY": "PhotoData/CPLAssets/group1", "ZFILENAME": "0A1B.PNG", "ZDATECREATED": May2023 - 9e6},
				SQLRow{"ZDIRECTORY": camera, "ZFILENAME": "IMG_0002.HEIC", "ZDATECREATED": May2023 + 60}),
			NewSQLTable("ZADDITIONALASSETATTRIBUTES", SQLRow{"ZASSET": 2, "ZORIGINALFILENAME": "Hills.png"})),
		NewFile(PhoneMedia+camera+"/IMG_0001.PNG", Landscape(0)),
		NewFile(PhoneMedia+"PhotoData/Mutations/"+camera+"/IMG_0001/Adjustments/FullSizeRender.png", Landscape(1)),
		NewFile(PhoneMedia+"PhotoData/CPLAssets/group1/0A1B.PNG", Landscape(2)),
		NewFile(PhoneMedia+"PhotoData/Thumbnails/V2/"+camera+"/IMG_0001.PNG/5005.JPG", "a thumbnail"),
	}
}

func phoneMessages() Tree {
	const (
		me, ada, adaByMail, ben, shop = 0, 1, 2, 3, 4
		withAda, withAdaByMail        = 1, 2
		group, withShop               = 3, 4
	)
	var messages, joins []SQLRow
	say := func(chat, minute, sender int, text string, more SQLRow) {
		row := SQLRow{"guid": fmt.Sprint("GUID-", len(messages)+1), "date": (May2023 + int64(minute)*60) * 1e9, "service": "iMessage", "handle_id": sender}
		if text != "" {
			row["text"] = text
		}
		if sender == me {
			row["is_from_me"] = 1
		}
		maps.Copy(row, more)
		messages = append(messages, row)
		joins = append(joins, SQLRow{"chat_id": chat, "message_id": len(messages)})
	}
	react := func(kind int, to string) SQLRow {
		return SQLRow{"associated_message_type": kind, "associated_message_guid": "p:0/" + to}
	}
	version := func(minute int, text string) map[string]any {
		return map[string]any{"d": float64(May2023 + minute*60), "t": StyledMessage(MessageRun{Text: text})}
	}
	const nextDay = 24 * 60

	say(withAda, 0, ada, "Good morning! Are we still walking up the hill today?", nil)
	say(withAda, 1, ada, "The forecast is clear until four.", nil)
	say(withAda, 3, me, "Yes. Meet at the bridge at eleven?", SQLRow{"message_summary_info": BinaryList(map[string]any{"ec": map[string]any{
		"0": []any{version(3, "Yes. Meet at the bridge at ten?"), version(4, "Yes. Meet at the bridge at eleven?")},
	}})})
	say(withAda, 5, ada, "Liked “Yes. Meet at the bridge at eleven?”", react(2001, "GUID-3"))
	say(withAda, 290, me, "\uFFFCFrom the top", nil)
	say(withAda, 292, ada, "", react(2000, "GUID-5"))
	say(withAda, 293, ada, "😍", nil)
	say(withAdaByMail, nextDay, adaByMail, "\uFFFC\uFFFC", nil)
	say(withAda, nextDay+9, me, "It was right, for once.", SQLRow{"thread_originator_guid": "GUID-2"})
	say(withAda, nextDay+10, me, "No signal up here, so this is a text.", SQLRow{"service": "SMS"})

	say(group, 0, ben, "", SQLRow{"item_type": 2, "group_title": "Hill walkers"})
	say(group, 1, ben, "", SQLRow{"attributedBody": StyledMessage(
		MessageRun{Text: "Next month: the "},
		MessageRun{"long", []any{"__kIMTextBoldAttributeName", 1}},
		MessageRun{Text: " route. Who is in?"})})
	say(group, 2, ben, "https://example.com/routes/ridge", SQLRow{
		"balloon_bundle_id": "com.apple.messages.URLBalloonProvider",
		"payload_data":      BinaryList(Keyed(map[string]any{"title": plist.UID(2), "summary": plist.UID(3)}, "The ridge path", "18 km, with 900 m of climbing")),
	})
	say(group, 6, ada, "Count me in", nil)
	say(group, 7, ada, "", SQLRow{"message_summary_info": BinaryList(map[string]any{"rp": []int{0}})})
	say(group, 9, me, "Me too. I will bring the map.", nil)
	say(group, 10, ben, "", react(2001, "GUID-16"))
	say(group, 11, ada, "", react(2003, "GUID-16"))
	say(withShop, -nextDay, shop, "Your boots are ready to collect.", SQLRow{"service": "SMS"})

	return Tree{
		NewDatabase(PhoneMessages,
			NewSQLTable("message", messages...),
			NewSQLTable("chat_message_join", joins...),
			NewSQLTable("handle", SQLRow{"id": "+15555550101"}, SQLRow{"id": "ada@example.com"}, SQLRow{"id": "+15555550102"}, SQLRow{"id": "55501"}),
			NewSQLTable("chat",
				SQLRow{"chat_identifier": "+15555550101"}, SQLRow{"chat_identifier": "ada@example.com"},
				SQLRow{"style": 43, "display_name": "Hill walkers"}, SQLRow{"chat_identifier": "55501"}),
			NewSQLTable("chat_handle_join", SQLRow{"chat_id": group, "handle_id": ada}, SQLRow{"chat_id": group, "handle_id": ben}),
			NewSQLTable("attachment",
				SQLRow{"filename": "~/Library/SMS/Attachments/01/IMG_0001.PNG"},
				SQLRow{"filename": "~/Library/SMS/Attachments/02/Route.gpx"},
				SQLRow{"transfer_name": "IMG_0417.HEIC"}),
			NewSQLTable("message_attachment_join",
				SQLRow{"message_id": 5, "attachment_id": 1}, SQLRow{"message_id": 8, "attachment_id": 2}, SQLRow{"message_id": 8, "attachment_id": 3})),
		NewFile(PhoneAttachments+"01/IMG_0001.PNG", Landscape(0)),
		NewFile(PhoneAttachments+"02/Route.gpx", "<gpx version=\"1.1\"/>\n"),
	}
}

func phoneWhatsApp() Tree {
	const ben = "15555550102@s.whatsapp.net"
	message := func(n, kind int, more SQLRow) SQLRow {
		row := SQLRow{"ZCHATSESSION": 1, "ZSORT": n, "ZMESSAGEDATE": May2023 + 200*n, "ZMESSAGETYPE": kind, "ZSTANZAID": fmt.Sprint("S", n), "ZFROMJID": ben}
		maps.Copy(row, more)
		return row
	}
	return Tree{
		NewDatabase(PhoneWhatsApp+"ChatStorage.sqlite",
			NewSQLTable("ZWACHATSESSION", SQLRow{"ZCONTACTJID": ben}),
			NewSQLTable("ZWAMESSAGE",
				message(1, 10, SQLRow{"ZGROUPEVENTTYPE": 2}),
				message(2, 0, SQLRow{"ZTEXT": "Where did you park?"}),
				message(3, 5, SQLRow{"ZISFROMME": 1, "ZMEDIAITEM": 1}),
				message(4, 0, SQLRow{"ZISFROMME": 1, "ZMEDIAITEM": 2, "ZTEXT": "Just past the gate, on the left."}),
				message(5, 1, SQLRow{"ZMEDIAITEM": 3, "ZMESSAGEINFO": 1}),
				message(6, 14, nil)),
			NewSQLTable("ZWAMEDIAITEM",
				SQLRow{"ZLATITUDE": 54.4542, "ZLONGITUDE": -3.2116},
				SQLRow{"ZMETADATA": Proto(5, "S2", 6, ben, 19, Proto(1, "Where did you park?"))},
				SQLRow{"ZMEDIALOCALPATH": "Media/" + ben + "/0/a/0a1b.png", "ZTITLE": "Found it. What an evening!"}),
			NewSQLTable("ZWAMESSAGEINFO", SQLRow{"ZRECEIPTINFO": Proto(7, Proto(2, Proto(2, "❤️")))})),
		NewFile(PhoneWhatsApp+"Message/Media/"+ben+"/0/a/0a1b.png", Landscape(2)),
	}
}

// NoteStore returns the database of Notes. In its rows, Z_ENT is 1 for a folder, 2 for a note,
// 3 for an attachment, 4 for its file and 5 for a tag. Each note has its body as ZDATA.
func NoteStore(objects ...SQLRow) File {
	var kinds, bodies []SQLRow
	for _, name := range []string{"ICFolder", "ICNote", "ICAttachment", "ICMedia", "ICInlineAttachment"} {
		kinds = append(kinds, SQLRow{"Z_NAME": name})
	}
	for i, object := range objects {
		if data, ok := object["ZDATA"]; ok {
			bodies = append(bodies, SQLRow{"ZNOTE": i + 1, "ZDATA": data})
			delete(object, "ZDATA")
		}
	}
	return NewDatabase(PhoneNotes+"NoteStore.sqlite",
		NewSQLTable("Z_PRIMARYKEY", kinds...), NewSQLTable("ZICCLOUDSYNCINGOBJECT", objects...), NewSQLTable("ZICNOTEDATA", bodies...))
}

func phoneNotes() Tree {
	item := func(text string, ticked int) NoteRun {
		return NoteRun{text + "\n", Proto(2, Proto(1, 103, 5, Proto(2, ticked)))}
	}
	body := NoteText(
		NoteRun{"For the hill\n", Proto(2, Proto(1, 0))},
		item("Boots", 1), item("Map", 0),
		NoteRun{"\uFFFC", Proto(12, Proto(1, "TABLE"))}, NoteRun{Text: "\n"},
		NoteRun{"\uFFFC", Proto(12, Proto(1, "PICTURE"))})
	return Tree{
		NoteStore(
			SQLRow{"Z_ENT": 1, "ZTITLE2": "Walks"},
			SQLRow{"Z_ENT": 2, "ZTITLE1": "For the hill", "ZFOLDER": 1, "ZMODIFICATIONDATE1": May2023, "ZDATA": NoteData(body)},
			SQLRow{"Z_ENT": 2, "ZTITLE1": "Presents", "ZFOLDER": 1, "ZISPASSWORDPROTECTED": 1, "ZDATA": "ciphertext"},
			SQLRow{"Z_ENT": 3, "ZIDENTIFIER": "TABLE", "ZTYPEUTI": "com.apple.notes.table",
				"ZMERGEABLEDATA1": NoteData(NoteTable([]string{"Place", "Time"}, []string{"Bridge", "11:00"}))},
			SQLRow{"Z_ENT": 3, "ZIDENTIFIER": "PICTURE", "ZMEDIA": 6},
			SQLRow{"Z_ENT": 4, "ZIDENTIFIER": "FILE"}),
		NewFile(PhoneNotes+"Accounts/A/Media/FILE/1_G/View.png", Landscape(1)),
	}
}

func phoneRest() Tree {
	return Tree{
		NewDatabase(PhoneContacts,
			NewSQLTable("ABPerson", SQLRow{"First": "Ada", "Last": "Example"}, SQLRow{"First": "Ben", "Last": "Sample"}),
			NewSQLTable("ABMultiValue",
				SQLRow{"record_id": 1, "property": 3, "value": "(555) 555-0101"},
				SQLRow{"record_id": 1, "property": 4, "value": "Ada@example.com"},
				SQLRow{"record_id": 2, "property": 3, "value": "+1 555 555 0102"})),
		NewDatabase(PhoneCalls, NewSQLTable("ZCALLRECORD",
			SQLRow{"ZDATE": May2023, "ZDURATION": 65.0, "ZADDRESS": "+15555550101", "ZORIGINATED": 1, "ZCALLTYPE": 1})),
		NewDatabase(PhoneMemos+"CloudRecordings.db", NewSQLTable("ZCLOUDRECORDING",
			SQLRow{"ZDATE": May2023, "ZPATH": "20230506 090000.m4a", "ZENCRYPTEDTITLE": "A skylark"})),
		NewFile(PhoneMemos+"20230506 090000.m4a", "a recording"),
		NewFile(PhoneFiles+"Tickets/Train.txt", "One return, any train.\n"),
	}
}
