// Package memos is the recordings of Voice Memos, under their titles.
package memos

import (
	"cmp"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/unapple/unapple/readers/internal/view/phone/part"
	"github.com/unapple/unapple/readers/internal/view/phone/store"
)

// Part gives each recording the time at which it was made.
var Part = part.Part{
	Path: top, Unit: part.Noun{One: "recording", Many: "recordings"},
	Icon:    part.Icon{Hue: 25, Outline: "M4 11v2m4-5v8m4-12v16m4-13v10m4-6.5v3"},
	Sources: folders,
	Read:    read,
}

const top = "Voice Memos"

// folders hold the recordings and their database: the first on newer systems.
var folders = []string{"AppDomainGroup-group.com.apple.VoiceMemos.shared/Recordings", "MediaDomain/Media/Recordings"}

var (
	soundTypes = []string{".m4a", ".qta", ".caf", ".wav", ".mp3", ".aac", ".mov"}
	absent     = part.Noun{One: "voice memo that is not in the backup", Many: "voice memos that are not in the backup"}
)

func read(run *part.Run) (count int) {
	run.Names.File(top, part.Deleted) // so that no recording gets it
	// An upgraded phone can have several databases that name one recording. The newest comes first.
	var named part.Set
	for _, dir := range folders {
		current := run.Database(dir+"/CloudRecordings.db").Main("ZCLOUDRECORDING", "ZRECORDING")
		older := run.Database(dir + "/Recordings.db").Table("ZRECORDING")
		for _, table := range []*store.Table{current, older} {
			for row := range table.Rows() {
				name := path.Base(row.Text("ZPATH"))
				if (name == "." || named.Add(name)) && copyRecording(run, row, name) {
					count++
				}
			}
		}
	}
	for _, dir := range folders {
		for file := range run.Rest(dir) {
			// The folders below hold the pieces of recordings that were edited.
			if path.Dir(file.Path) == dir && slices.Contains(soundTypes, strings.ToLower(path.Ext(file.Path))) {
				run.CopyInto(top, file.Name(), file, time.Time{})
				count++
			}
		}
	}
	return count
}

// copyRecording reports whether the file of that name is in the backup.
func copyRecording(run *part.Run, row store.Row, name string) bool {
	stem, ext := part.Split(name)
	// In spite of its name, the first column is plain text. The last is a timestamp on newer systems.
	title := cmp.Or(row.Text("ZENCRYPTEDTITLE"), row.Text("ZCUSTOMLABELFORSORTING"), row.Text("ZCUSTOMLABEL"), stem)
	made := row.Time("ZDATE")
	sources := []string{path.Join(folders[0], name), path.Join(folders[1], name)}
	file, ok := run.Find(sources...)
	if !ok {
		run.LackFile(absent, part.Item{Name: title, Time: made}, sources...)
		return false
	}
	dir := top
	if row.Has("ZEVICTIONDATE") {
		dir = path.Join(top, part.Deleted)
	}
	run.CopyInto(dir, part.Title(title)+ext, file, made)
	return true
}
