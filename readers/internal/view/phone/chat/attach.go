package chat

import (
	"cmp"
	"path"
	"strings"
	"time"

	"github.com/unapple/unapple/readers/internal/view/phone/page"
	"github.com/unapple/unapple/readers/internal/view/phone/part"
)

// eagerFiles is how many of a page's attachments are loaded with it. A year can have thousands.
const eagerFiles = 30

type fileView struct {
	Name, Detail string
	Type         string // such as "PDF"
	Link         string // "" if it is not in the backup
	Medium       part.Medium
	IsLazy       bool // the browser loads it only when it comes into view
}

// attach copies a file to the thread's folder, or records that it is absent.
func (w *writer) attach(t *thread, f *File, sent time.Time) *fileView {
	view := &fileView{Name: cmp.Or(f.Name, "Attachment"), Type: "File"}
	if _, ext := part.Split(view.Name); ext != "" && len(ext) <= len(".heic") {
		view.Type = strings.ToUpper(ext[1:])
	}
	dir := path.Join(t.dir, t.stem)
	var name string
	switch found, ok := w.Find(f.Paths...); {
	case ok:
		name = w.CopyInto(dir, view.Name, found, sent)
		view.Detail = page.Size(found.Size())
	case f.Content != "":
		name = w.Names.File(dir, view.Name)
		w.Write(path.Join(dir, name), sent, []byte(f.Content))
		view.Detail = page.Size(int64(len(f.Content)))
	default:
		w.LackFile(w.absent, part.Item{Name: view.Name, Where: t.Title, Time: sent}, f.Paths...)
		view.Detail = "Not in the backup"
		return view
	}
	view.Link = part.Link(t.stem + "/" + name)
	view.Medium = part.MediumOf(name)
	view.IsLazy = w.shownFiles >= eagerFiles
	w.shownFiles++
	return view
}

func (f *fileView) class(isSticker bool) string {
	switch {
	case f.Link == "":
		return "hollow"
	case f.Medium == part.Picture && isSticker:
		return "media sticker"
	case f.Medium != "":
		return "media"
	}
	return ""
}
