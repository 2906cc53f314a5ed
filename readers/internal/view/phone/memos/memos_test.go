package memos_test

import (
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/view/phone/phonetest"
)

func TestRecordings(t *testing.T) {
	type row = build.SQLRow
	const old = "MediaDomain/Media/Recordings/"
	files := build.Tree{
		build.NewDatabase(build.PhoneMemos+"CloudRecordings.db", build.NewSQLTable("ZCLOUDRECORDING",
			row{"ZPATH": "1.m4a", "ZENCRYPTEDTITLE": "Idea", "ZCUSTOMLABEL": "2024-03-01T09:15:00Z"},
			row{"ZPATH": "2.m4a", "ZCUSTOMLABELFORSORTING": "idea"},
			row{"ZPATH": "3.qta", "ZENCRYPTEDTITLE": "a/b", "ZEVICTIONDATE": build.May2023},
			row{"ZENCRYPTEDTITLE": "In iCloud"})),
		build.NewDatabase(old+"Recordings.db", build.NewSQLTable("ZRECORDING",
			row{"ZPATH": "/var/mobile/Media/Recordings/1.m4a", "ZCUSTOMLABEL": "Its first title"},
			row{"ZPATH": "/var/mobile/Media/Recordings/4.m4a", "ZCUSTOMLABEL": "Old"})),
		build.NewFile(old+"4.m4a", "4.m4a"),
	}
	for _, name := range []string{"1.m4a", "2.m4a", "3.qta", "5.m4a", "1.waveform", "1.composition/fragments/a.m4a"} {
		files = append(files, build.NewFile(build.PhoneMemos+name, name))
	}
	got := phonetest.View(t, files...)
	rig.Equal(t, got.Paths("Voice Memos/"), []string{"5.m4a", "Idea.m4a", "Old.m4a", "Recently Deleted/a_b.qta", "idea (2).m4a"})
	rig.Equal(t, got.Text("Voice Memos/idea (2).m4a"), "2.m4a")
	rig.Equal(t, got.Shown("index.html", "gaps"), []string{"1 voice memo that is not in the backup In iCloud"})
}
