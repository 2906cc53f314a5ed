package phone_test

import (
	"bytes"
	"errors"
	"fmt"
	"net/url"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/readers/internal/view/phone/phonetest"
)

func TestMain(m *testing.M) { phonetest.Main(m) }

func plain(files build.Tree) build.Tree { return build.Backup(files, build.BackupOptions{}) }

func TestWholePhone(t *testing.T) {
	got := phonetest.View(t, build.Phone()...)
	rig.Equal(t, got.Paths(""), []string{
		"Calls.csv",
		"Contacts.vcf",
		"Files/Tickets/Train.txt",
		"Messages/55501.html",
		"Messages/Ada Example.html",
		"Messages/Ada Example/IMG_0001.PNG",
		"Messages/Ada Example/Route.gpx",
		"Messages/Hill walkers.html",
		"Messages/index.html",
		"Notes/Walks/For the hill.md",
		"Notes/Walks/For the hill/View.png",
		"Notes/Walks/Presents.md",
		"Photos/2023/01/Hills.png",
		"Photos/2023/05/IMG_0001 (edited).png",
		"Photos/2023/05/IMG_0001.PNG",
		"Voice Memos/A skylark.m4a",
		"WhatsApp/Ben Sample.html",
		"WhatsApp/Ben Sample/0a1b.png",
		"WhatsApp/index.html",
		"index.html",
	})
	rig.Equal(t, got.Shown("index.html", "h1", "lead", "parts", "gaps"), []string{
		"Test phone",
		"Backed up on 15 November 2023 at 00:13 EET (UTC+02). iOS 17.4. Model iPhone15,2.",
		"Photos 2 photos and videos Messages 14 messages WhatsApp 5 messages Notes 2 notes " +
			"Contacts 2 contacts Voice Memos 1 recording Files 1 file Calls 1 call",
		"1 photo or video that is only in iCloud or otherwise not in the backup IMG_0002.HEIC 6 May 2023 " +
			"1 attachment in Messages that is not in the backup IMG_0417.HEIC Ada Example 7 May 2023 " +
			"1 note that is locked with a password Presents Notes/Walks",
	})
	rig.Equal(t, len(got.Warnings), 1)
	rig.Contains(t, got.Warnings[0], "1 photo", "1 attachment", "1 note")
	requireSafePages(t, got)
}

func TestEveryKindOfBackupGivesTheSame(t *testing.T) {
	want := phonetest.View(t, build.Phone()...).Files
	s := rig.WithPassword("secret")
	s.Read.View = "phone"
	for _, o := range []build.BackupOptions{{Password: "secret"}, {MBDB: true}} {
		backup := build.Backup(build.Phone(), o)
		parent := t.TempDir()
		rig.Check(t, build.WriteFolder(filepath.Join(parent, "0123"), backup))
		for _, got := range []build.Tree{rig.Read(t, build.Zip(backup), s), rig.ReadPath(t, parent, s)} {
			got = slices.DeleteFunc(got, func(f build.File) bool { return f.Kind != build.Regular })
			rig.SameTree(t, got, want, rig.Everything)
		}
	}
}

func TestOtherInputIsRefused(t *testing.T) {
	rig.WantError(t, rig.ReadError(build.Tar(build.Phone()), phonetest.Settings()), "no iPhone backup", "tar")
}

func TestEmptyBackup(t *testing.T) {
	backup := slices.DeleteFunc(plain(build.Tree{build.NewFile("HomeDomain/other", "")}), func(f build.File) bool {
		return strings.HasSuffix(f.Path, ".plist")
	})
	got := phonetest.Try(t, phonetest.Settings(), backup)
	rig.Equal(t, got.Paths(""), []string{"index.html"})
	rig.Contains(t, got.Text("index.html"), "does not say when", "holds no photos")
	rig.Equal(t, rig.IsSilent(got.Report), true)
}

func TestLayer(t *testing.T) {
	for _, view := range []string{"phone", ""} {
		r, err := readers.NewReader(bytes.NewReader(build.Tar(plain(build.Phone()))), readers.Options{View: view})
		rig.Check(t, err)
		_, err = convert.Run(t.Context(), new(rig.Collector), r, convert.Options{})
		rig.Check(t, errors.Join(err, r.Close()))
		rig.Equal(t, r.FittingView(), "phone")
		if layers := r.Layers(); view != "" {
			rig.Contains(t, fmt.Sprint(layers[len(layers)-1].Fields), "device=Test phone", "date=2023-11-14",
				"parts=[Photos=2 Messages=14 WhatsApp=5 Notes=2 Contacts.vcf=2 Voice Memos=1 Files=1 Calls.csv=1]")
		}
	}
}

func TestStoppingAtAnyEntry(t *testing.T) {
	data := build.Tar(plain(build.Phone()))
	for stop := range 20 {
		r, err := readers.NewReader(bytes.NewReader(data), readers.Options{View: "phone"})
		rig.Check(t, err)
		for range stop {
			_, err = r.Next()
			rig.Check(t, err)
		}
		rig.Check(t, r.Close())
	}
}

func TestReproducibleTimesAreInUTC(t *testing.T) {
	s := phonetest.Settings()
	s.Run.Reproducible = true
	got := phonetest.Try(t, s, plain(build.Phone()))
	rig.Contains(t, got.Text("Messages/55501.html"), "Times are in UTC.", "09:00")
	rig.Contains(t, got.Text("Calls.csv"), "2023-05-06 09:00:00")
}

// replaced returns the sample phone with other content in one file.
func replaced(phone build.Tree, name string, data []byte) build.Tree {
	phone = slices.Clone(phone)
	phone[slices.IndexFunc(phone, func(f build.File) bool { return f.Path == name })].Data = data
	return phone
}

func TestPartThatIsFilteredOutIsNotRead(t *testing.T) {
	s := phonetest.Settings()
	s.Run.Include = []string{"Photos"}
	got := phonetest.Try(t, s, plain(replaced(build.Phone(), build.PhoneMessages, []byte("ruined"))))
	rig.Equal(t, len(got.Files), 3)
	rig.Equal(t, len(got.LeftOut), 0)
}

func TestLostFileIsLeftOutAndNotCountedAsNormal(t *testing.T) {
	const lost = build.PhoneAttachments + "02/Route.gpx"
	backup := slices.DeleteFunc(plain(build.Phone()), func(f build.File) bool { return path.Base(f.Path) == build.BackupID(lost) })
	got := phonetest.Try(t, phonetest.Settings(), backup)
	if len(got.LeftOut) != 1 || !errors.Is(got.LeftOut[0], convert.ErrMissing) {
		t.Fatalf("it leaves out %v", got.LeftOut)
	}
	rig.Contains(t, got.Shown("index.html", "damage")[0], lost)
	rig.Contains(t, got.Warnings[0], "1 attachment in Messages")
	rig.Contains(t, strings.Join(got.Shown("Messages/Ada Example.html", "file"), "\n"), "Route.gpx Not in the backup")
}

// databases has for each what depends on it, and a file that must come out without it.
var databases = []struct {
	path, rescued string
	affects       []string
}{
	{build.PhonePhotos, "Photos/2023/11/0A1B.PNG", []string{"Photos"}},
	{build.PhoneMessages, "Messages/Other attachments/Route.gpx", []string{"Messages"}},
	{build.PhoneWhatsApp + "ChatStorage.sqlite", "WhatsApp/Other attachments/0a1b.png", []string{"WhatsApp"}},
	{build.PhoneNotes + "NoteStore.sqlite", "Notes/Other attachments/View.png", []string{"Notes"}},
	{build.PhoneContacts, "Messages/+15555550101.html", []string{"Contacts.vcf", "Messages", "WhatsApp", "Calls.csv"}},
	{build.PhoneMemos + "CloudRecordings.db", "Voice Memos/20230506 090000.m4a", []string{"Voice Memos"}},
	{build.PhoneCalls, "index.html", []string{"Calls.csv"}},
}

func TestRuinedDatabaseCostsOnlyItsPart(t *testing.T) {
	phone := build.Phone()
	whole := phonetest.View(t, phone...)
	for _, db := range databases {
		got := phonetest.Try(t, phonetest.Settings(), plain(replaced(phone, db.path, []byte(build.Noise(1, 5000)))))
		rig.Equal(t, len(got.LeftOut), 1)
		rig.WantError(t, got.LeftOut[0], db.path, "not an SQLite database")
		rig.Contains(t, got.Shown("index.html", "damage")[0], db.path)
		got.File(db.rescued)
		for _, f := range whole.Files {
			if top, _, _ := strings.Cut(f.Path, "/"); top != "index.html" && !slices.Contains(db.affects, top) {
				rig.Equal(t, got.File(f.Path).Data, f.Data)
			}
		}
	}
}

// Each database is tried with only the files of its own domain, to be quick.
func TestCutAndAlteredDatabases(t *testing.T) {
	for _, db := range databases {
		t.Run(path.Base(db.path), func(t *testing.T) {
			phone := slices.DeleteFunc(build.Phone(), func(f build.File) bool { return f.Path != db.path })
			data := phone[0].Data
			for n := 1; n < len(data); n += 1024 {
				if got := phonetest.Try(t, phonetest.Settings(), plain(replaced(phone, db.path, data[:n]))); len(got.LeftOut) == 0 {
					t.Fatalf("the first %d of %d bytes pass for whole", n, len(data))
				}
			}
			for n := 0; n < len(data); n += 7 {
				if data[n] != 0 { // the rest is nearly all unused
					altered := bytes.Clone(data)
					altered[n] ^= 1 << (n % 8)
					phonetest.Try(t, phonetest.Settings(), plain(replaced(phone, db.path, altered))).File("index.html")
				}
			}
		})
	}
}

func FuzzDatabase(f *testing.F) {
	phone := build.Phone()
	for i, db := range databases {
		f.Add(uint8(i), phone[slices.IndexFunc(phone, func(f build.File) bool { return f.Path == db.path })].Data)
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		file := build.NewFile(databases[int(which)%len(databases)].path, string(data))
		requireSafePages(t, phonetest.Try(t, phonetest.Settings(), plain(build.Tree{file})))
	})
}

func TestPeoplesTextStaysText(t *testing.T) {
	const text = phonetest.Hostile
	type row = build.SQLRow
	styled := build.StyledMessage(build.MessageRun{Text: text, Attributes: []any{"__kIMLinkAttributeName", "javascript:alert(1)"}})
	got := phonetest.Try(t, phonetest.Settings(), build.Backup(build.Tree{
		build.NewDatabase(build.PhoneMessages,
			build.NewSQLTable("message",
				row{"guid": "A", "attributedBody": styled, "subject": text, "handle_id": 1, "service": text},
				row{"text": `https://example.com/"onclick="a`, "thread_originator_guid": "A"},
				row{"associated_message_type": 2006, "associated_message_guid": "bp:A", "associated_message_emoji": text},
				row{"item_type": 2, "group_title": text}),
			build.NewSQLTable("handle", row{"id": text}),
			build.NewSQLTable("chat", row{"style": 43, "display_name": text}),
			build.NewSQLTable("chat_handle_join", row{"chat_id": 1, "handle_id": 1}),
			build.NewSQLTable("chat_message_join", row{"chat_id": 1, "message_id": 1}),
			build.NewSQLTable("attachment", row{"filename": "~/Library/SMS/Attachments/a.png", "transfer_name": "#?%" + text}, row{"transfer_name": text}),
			build.NewSQLTable("message_attachment_join", row{"message_id": 1, "attachment_id": 1}, row{"message_id": 1, "attachment_id": 2})),
		build.NewFile(build.PhoneAttachments+"a.png", "picture"),
	}, build.BackupOptions{Device: text}))
	requireSafePages(t, got)
	rig.Equal(t, got.Shown("index.html", "title", "h1"), []string{text, text})
	page := "Messages/" + got.Paths("Messages/")[0]
	rig.Equal(t, got.Shown(page, "h1", "who", "subject", "bubble")[:4], []string{text, text, text, text})
}

// requireSafePages requires of every page a policy, no element or attribute that could run
// or fetch anything, and that each link is of a safe kind or leads to something in the view.
func requireSafePages(t *testing.T, got phonetest.Result) {
	t.Helper()
	tags := strings.Fields("html head meta title style body header main footer nav section div span p h1 h2 ul li a b i " +
		"small bdi time details summary img video audio svg path circle")
	for _, page := range got.Paths("") {
		if path.Ext(page) != ".html" {
			continue
		}
		rig.Contains(t, got.Text(page), `content="default-src 'none'; `)
		for n := range got.Elements(page) {
			if !slices.Contains(tags, n.Data) {
				t.Fatalf("%s has a <%s>", page, n.Data)
			}
			for _, a := range n.Attr {
				if strings.HasPrefix(a.Key, "on") || (a.Key == "href" || a.Key == "src") && !leadsSafely(got, page, a.Key, a.Val) {
					t.Fatalf("%s has %s=%q", page, a.Key, a.Val)
				}
			}
		}
	}
}

func leadsSafely(got phonetest.Result, page, key, address string) bool {
	if scheme, _, _ := strings.Cut(strings.ToLower(address), ":"); slices.Contains([]string{"http", "https", "mailto", "tel"}, scheme) {
		return key == "href"
	}
	u, err := url.Parse(address)
	return err == nil && u.Scheme+u.Host == "" && (u.Path == "" || len(got.Paths(path.Join(path.Dir(page), u.Path))) > 0)
}
