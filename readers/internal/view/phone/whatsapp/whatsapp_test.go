package whatsapp_test

import (
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/view/phone/phonetest"
)

func TestMain(m *testing.M) { phonetest.Main(m) }

type row = build.SQLRow

func TestSample(t *testing.T) {
	rig.Equal(t, phonetest.View(t, build.Phone()...).Shown("WhatsApp/Ben Sample.html", "event", "message"), []string{
		"Messages and calls are end-to-end encrypted 11:03",
		"Where did you park? 11:06",
		"📍 Location 54.45420, -3.21160 11:10",
		"Ben Sample Where did you park? Just past the gate, on the left. 11:13",
		"[0a1b.png] Found it. What an evening! 11:16 ❤️ You",
		"This message was deleted 11:20",
	})
}

func TestGroupInTheBusinessApp(t *testing.T) {
	const (
		domain              = "AppDomainGroup-group.net.whatsapp.WhatsAppSMB.shared/"
		saved, chosen, bare = "15555550101@s.whatsapp.net", "2000000002@lid", "15555550103@s.whatsapp.net"
		card                = "BEGIN:VCARD\nFN:Cy\nEND:VCARD"
	)
	messages := []row{
		{"ZSORT": 2, "ZGROUPMEMBER": 2, "ZTEXT": "hello @15555550101 and @99999999", "ZPUSHNAME": "CPr575QGIAA=", "ZMESSAGEINFO": 1},
		{"ZSORT": 1, "ZGROUPMEMBER": 1, "ZMESSAGETYPE": 6, "ZGROUPEVENTTYPE": 2},
		{"ZSORT": 3, "ZGROUPMEMBER": 3, "ZMESSAGETYPE": 8, "ZTEXT": "Lease.pdf", "ZMEDIAITEM": 1},
		{"ZSORT": 4, "ZISFROMME": 1, "ZMESSAGETYPE": 2, "ZMEDIAITEM": 2},
		{"ZSORT": 5, "ZISFROMME": 1, "ZMESSAGETYPE": 4, "ZMEDIAITEM": 3},
		{"ZSORT": 6, "ZISFROMME": 1, "ZMESSAGETYPE": 99, "ZTEXT": "new"},
		{"ZSORT": 7, "ZMESSAGETYPE": 6, "ZGROUPEVENTTYPE": 99},
	}
	for _, m := range messages {
		m["ZCHATSESSION"], m["ZFROMJID"] = 1, "1@g.us"
	}
	got := phonetest.View(t,
		build.NewDatabase(domain+"ChatStorage.sqlite",
			build.NewSQLTable("ZWAMESSAGE", append(messages, row{"ZTEXT": "alone", "ZFROMJID": bare}, row{"ZCHATSESSION": 2})...),
			build.NewSQLTable("ZWACHATSESSION", row{"ZCONTACTJID": "1@g.us", "ZPARTNERNAME": "Club"}, row{"ZCONTACTJID": bare, "ZHIDDEN": 1}),
			build.NewSQLTable("ZWAGROUPMEMBER", row{"ZMEMBERJID": saved}, row{"ZMEMBERJID": chosen}, row{"ZMEMBERJID": bare}),
			build.NewSQLTable("ZWAPROFILEPUSHNAME", row{"ZJID": chosen, "ZPUSHNAME": "Ben"}, row{"ZJID": saved, "ZPUSHNAME": "A."}),
			build.NewSQLTable("ZWAMESSAGEINFO", row{"ZRECEIPTINFO": build.Proto(7, build.Proto(1, build.Proto(2, saved, 3, "👍")))}),
			build.NewSQLTable("ZWAMEDIAITEM",
				row{"ZMEDIALOCALPATH": "Media/0a.pdf"}, row{"ZXMPPTHUMBPATH": "Media/0b.thumb"}, row{"ZVCARDNAME": "Cy", "ZVCARDSTRING": card})),
		build.NewDatabase(domain+"ContactsV2.sqlite", build.NewSQLTable("ZWAADDRESSBOOKCONTACT", row{"ZWHATSAPPID": saved, "ZFULLNAME": "Ada"})),
		build.NewFile(domain+"Message/Media/0a.pdf", "lease"),
		build.NewFile(domain+"Message/Media/0a.thumb", "unwanted"),
		build.NewFile(domain+"Message/Media/0b.thumb", "all that is left"))

	rig.Equal(t, got.Shown("WhatsApp Business/Club.html", "event", "message"), []string{
		"Ada joined",
		"Ben hello @Ada and @99999999 👍 Ada",
		"+15555550103 PDF Lease.pdf 5 bytes",
		"[Preview.jpg] File Video Not in the backup",
		"VCF Cy.vcf 27 bytes",
		"new A message of an unknown kind (99)",
		"A change to the group, of an unknown kind (99)",
	})
	rig.Equal(t, got.Text("WhatsApp Business/Club/Cy.vcf"), card)
	rig.Equal(t, got.Paths("WhatsApp Business/"), []string{
		"Club.html", "Club/Cy.vcf", "Club/Lease.pdf", "Club/Preview.jpg",
		"Hidden/+15555550103.html", "Messages in no conversation.html", "index.html",
	})
}
