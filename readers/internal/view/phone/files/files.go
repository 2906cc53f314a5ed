// Package files is what the Files app keeps "On My iPhone".
package files

import (
	"path"
	"time"

	"github.com/unapple/unapple/readers/internal/view/phone/part"
)

// Part keeps the folders and names that their owner chose.
var Part = part.Part{
	Path: top, Unit: part.Noun{One: "file", Many: "files"},
	Icon:    part.Icon{Hue: 225, Outline: "M3 7a2 2 0 0 1 2-2h4l2 2.5h8a2 2 0 0 1 2 2V17a2 2 0 0 1-2 2H5a2 2 0 0 1-2-2zm0 3.5h18"},
	Sources: []string{storage},
	Read:    read,
}

const (
	top     = "Files"
	storage = "AppDomainGroup-group.com.apple.FileProvider.LocalStorage/File Provider Storage"
	trash   = storage + "/.Trash"
)

var notFiles = part.Noun{One: "link or special file in Files that is left out", Many: "links or special files in Files that are left out"}

func read(run *part.Run) int { return copyFolder(run, top, storage) }

func copyFolder(run *part.Run, to, from string) (count int) {
	for _, entry := range run.List(from) {
		source := path.Join(from, entry.Name())
		file, isFile := run.Find(source)
		switch {
		case isFile:
			run.CopyInto(to, entry.Name(), file, time.Time{})
			count++
		case source == trash:
			count += copyFolder(run, path.Join(to, run.Names.File(to, part.Deleted)), source)
		case entry.IsDir():
			dir := path.Join(to, run.Names.File(to, entry.Name()))
			var modified time.Time
			if info, err := entry.Info(); err == nil {
				modified = info.ModTime()
			}
			run.Folder(dir, modified)
			count += copyFolder(run, dir, source)
		default:
			run.Lack(notFiles, part.Item{Name: entry.Name(), Where: to})
		}
	}
	return count
}
