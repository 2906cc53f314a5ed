package notes_test

import (
	"strings"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/view/phone/phonetest"
)

func TestMain(m *testing.M) { phonetest.Main(m) }

type row = build.SQLRow

const folder, note, attachment, media, tag = 1, 2, 3, 4, 5

func body(text string, attachments ...string) []byte {
	runs := []build.NoteRun{{Text: text}}
	for _, identifier := range attachments {
		runs = append(runs, build.NoteRun{Text: "\uFFFC\n", Fields: build.Proto(12, build.Proto(1, identifier))})
	}
	return build.NoteData(build.NoteText(runs...))
}

func TestSample(t *testing.T) {
	got := phonetest.View(t, build.Phone()...)
	rig.Equal(t, got.Text("Notes/Walks/For the hill.md"), `# For the hill

- [x] Boots
- [ ] Map

| Place | Time |
| --- | --- |
| Bridge | 11:00 |

![View.png](For%20the%20hill/View.png)
`)
	rig.Contains(t, got.Text("Notes/Walks/Presents.md"), "# Presents", "locked")
}

func TestFolders(t *testing.T) {
	in := func(parent int, title string) row {
		return row{"Z_ENT": note, "ZTITLE1": title, "ZFOLDER": parent, "ZDATA": body("text")}
	}
	got := phonetest.View(t,
		build.NoteStore(
			row{"Z_ENT": folder, "ZTITLE2": "A/B"},
			row{"Z_ENT": folder, "ZTITLE2": "Inner", "ZPARENT": 1},
			row{"Z_ENT": folder, "ZTITLE2": "Corbeille", "ZFOLDERTYPE": 1},
			row{"Z_ENT": folder, "ZTITLE2": "Loop", "ZPARENT": 4},
			in(1, "Inner"), in(2, "Same"), in(2, "same"), in(3, "Binned"), in(4, "Round"), in(99, ""),
			row{"Z_ENT": note, "ZTITLE1": "Gone", "ZMARKEDFORDELETION": 1},
			row{"Z_ENT": note, "ZTITLE1": "In iCloud"}),
		build.NewDatabase("HomeDomain/Library/Notes/notes.sqlite",
			build.NewSQLTable("ZNOTE", row{"ZTITLE": "Old", "ZBODY": 1}, row{"ZDELETEDFLAG": 1}),
			build.NewSQLTable("ZNOTEBODY", row{"ZCONTENT": "<style>p{}</style>Old<div>a &lt; <b>b</b></div>"})))
	rig.Equal(t, got.Paths("Notes/"), []string{
		"A_B/Inner (2).md", "A_B/Inner/Same.md", "A_B/Inner/same (2).md", "In iCloud.md", "Loop/Round.md",
		"Older notes/Old.md", "Recently Deleted/Binned.md", "Untitled.md",
	})
	rig.Equal(t, got.Text("Notes/Older notes/Old.md"), "Old  \na \\< b\n")
	rig.Contains(t, got.Warnings[0], "1 note whose text is not in the backup")
}

func TestAttachments(t *testing.T) {
	const account = build.PhoneNotes + "Accounts/A/"
	const previewed = "01234567-0123-0123-0123-0123456789AB"
	got := phonetest.View(t,
		build.NoteStore(
			row{"Z_ENT": note, "ZTITLE1": "N", "ZDATA": body("", "FILE", "DRAWING", "SCAN", "PAGES", "WEB", "SCRIPT", "TAG", previewed, "GONE")},
			row{"Z_ENT": attachment, "ZIDENTIFIER": "FILE", "ZMEDIA": 3},
			row{"Z_ENT": media, "ZIDENTIFIER": "M1", "ZGENERATION1": "2_NEW"},
			row{"Z_ENT": attachment, "ZIDENTIFIER": "DRAWING"},
			row{"Z_ENT": attachment, "ZIDENTIFIER": "SCAN", "ZTITLE": "Bill"},
			row{"Z_ENT": attachment, "ZIDENTIFIER": "PAGES"},
			row{"Z_ENT": attachment, "ZIDENTIFIER": "PAGE", "ZPARENTATTACHMENT": 6, "ZMEDIA": 8},
			row{"Z_ENT": media, "ZIDENTIFIER": "M2"},
			row{"Z_ENT": attachment, "ZIDENTIFIER": "WEB", "ZTITLE": "A [page]", "ZURLSTRING": "https://example.com/a b)"},
			row{"Z_ENT": attachment, "ZIDENTIFIER": "SCRIPT", "ZURLSTRING": "javascript:a"},
			row{"Z_ENT": tag, "ZIDENTIFIER": "TAG", "ZALTTEXT": "#travel"},
			row{"Z_ENT": attachment, "ZIDENTIFIER": previewed, "ZTITLE": "Film"},
			row{"Z_ENT": media, "ZIDENTIFIER": "LOCKED", "ZISPASSWORDPROTECTED": 1}),
		build.NewFile(account+"Media/M1/1_OLD/a (1).pdf", "the older one"),
		build.NewFile(account+"Media/M1/2_NEW/a (1).pdf", "newer"),
		build.NewFile(account+"FallbackImages/DRAWING.jpg", ""),
		build.NewFile(account+"FallbackPDFs/SCAN/1_G/FallbackPDF.pdf", ""),
		build.NewFile(build.PhoneNotes+"Media/M2/page.jpg", ""),
		build.NewFile(account+"Previews/"+previewed+"-1-68x88-0.png", "small"),
		build.NewFile(account+"Previews/"+previewed+"-1-296x384-0.png", "the largest"),
		build.NewFile(account+"Media/LOCKED/LOCKED", "ciphertext"))
	rig.Equal(t, strings.Split(got.Text("Notes/N.md"), "  \n"), []string{
		"[a (1).pdf](N/a%20%281%29.pdf)",
		"![Drawing.jpg](N/Drawing.jpg)",
		"[Bill.pdf](N/Bill.pdf)",
		"![page.jpg](N/page.jpg)",
		`[A \[page\]](https://example.com/a%20b%29)`,
		"javascript:a",
		`\#travel`,
		"![Preview.png](N/Preview.png) (Not in the backup: Film)",
		"(Not in the backup: attachment)\n",
	})
	rig.Equal(t, got.Text("Notes/N/a (1).pdf")+"/"+got.Text("Notes/N/Preview.png"), "newer/the largest")
	rig.Equal(t, got.Paths("Notes/Other attachments/"), []string{"a (1).pdf"})
}

func TestDamagedNoteCostsOnlyItself(t *testing.T) {
	whole := body("whole")
	got := phonetest.Try(t, phonetest.Settings(), build.Backup(build.Tree{build.NoteStore(
		row{"Z_ENT": note, "ZTITLE1": "Cut", "ZDATA": whole[:len(whole)-1]},
		row{"Z_ENT": note, "ZTITLE1": "Table", "ZDATA": body("before\n", "T")},
		row{"Z_ENT": attachment, "ZIDENTIFIER": "T", "ZTYPEUTI": "com.apple.notes.table", "ZMERGEABLEDATA1": whole},
	)}, build.BackupOptions{}))
	rig.WantError(t, got.LeftOut[0], `the note "Cut"`, "more damage")
	rig.Contains(t, got.Text("Notes/Cut.md"), "damaged")
	rig.Contains(t, got.Text("Notes/Table.md"), "before", "damaged")
}
