package notes

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/unapple/unapple/readers/internal/view/phone/part"
	"github.com/unapple/unapple/readers/internal/view/phone/store"
)

// The folders that hold the files of attachments. In each, a file or a folder is named after
// an identifier. They are below "Accounts/ID", or on old systems at the top of the domain.
const (
	mediaFolder    = "Media"          // by the identifier of the attachment's ICMedia row
	drawingsFolder = "FallbackImages" // by the attachment's own, as are the next two
	scansFolder    = "FallbackPDFs"
	previewsFolder = "Previews" // with a size after the identifier
)

const uuidLength = len("01234567-0123-0123-0123-0123456789AB")

var absentFile = part.Noun{One: "attachment in Notes that is not in the backup", Many: "attachments in Notes that are not in the backup"}

// attachments finds rows and files by their identifiers.
type attachments struct {
	rows     map[string]int64
	children map[int64][]string // such as the pages of a scan
	files    map[place][]part.File
	run      *part.Run
}

type place struct{ folder, identifier string }

func findAttachments(run *part.Run) attachments {
	a := attachments{map[string]int64{}, map[int64][]string{}, map[place][]part.File{}, run}
	for file := range run.Rest(domain) {
		if at, ok := placeOf(file); ok {
			a.files[at] = append(a.files[at], file)
		}
	}
	return a
}

func placeOf(file part.File) (place, bool) {
	names := strings.Split(file.Path, "/")[1:]
	if len(names) > 2 && names[0] == "Accounts" {
		names = names[2:]
	}
	if len(names) < 2 || !slices.Contains([]string{mediaFolder, drawingsFolder, scansFolder, previewsFolder}, names[0]) {
		return place{}, false
	}
	identifier, _, _ := strings.Cut(names[1], ".")
	return place{names[0], identifier[:min(len(identifier), uuidLength)]}, true
}

// add notes a row that is neither a note nor a folder.
func (a attachments) add(kind string, row store.Row) {
	identifier := row.Text("ZIDENTIFIER")
	if kind == "ICAttachment" || kind == "ICInlineAttachment" {
		a.rows[identifier] = row.ID()
	}
	if parent := row.Int("ZPARENTATTACHMENT*"); parent != 0 && kind == "ICAttachment" && !row.Bool("ZMARKEDFORDELETION") {
		a.children[parent] = append(a.children[parent], identifier)
	}
	if row.Bool("ZISPASSWORDPROTECTED") { // its files are ciphertext
		for _, folder := range []string{mediaFolder, drawingsFolder, scansFolder} {
			for _, file := range a.files[place{folder, identifier}] {
				a.run.Take(file.Path)
			}
		}
	}
}

// best returns one of the files in a place: that of the current generation, or else the largest.
func (a attachments) best(at place, generation string) (part.File, bool) {
	files := a.files[at]
	if len(files) == 0 {
		return part.File{}, false
	}
	if i := slices.IndexFunc(files, func(f part.File) bool { return path.Base(path.Dir(f.Path)) == generation }); i >= 0 {
		return files[i], true
	}
	return slices.MaxFunc(files, func(a, b part.File) int { return cmp.Compare(a.Size(), b.Size()) }), true
}

// copyStrays copies the files that no note has shown.
func (r *reader) copyStrays() {
	for file := range r.Rest(domain) {
		if at, ok := placeOf(file); ok && at.folder != previewsFolder {
			r.CopyInto(path.Join(top, part.Strays), file.Name(), file, time.Time{})
		}
	}
}

// An embedder copies the attachments of one note, and says how they are shown.
type embedder struct {
	*reader
	note      note
	dir, stem string
	done      map[string]string // how each attachment is shown within a line
	isInScan  bool              // a page has no pages of its own
}

// An attachment is what its row says.
type attachment struct {
	id, media         int64
	identifier, title string
	kind              string // a uniform type identifier, such as "public.jpeg"

	drawingGeneration, scanGeneration string
}

// embed copies an attachment, or gives its table, only the first time that the note shows it.
func (e *embedder) embed(identifier string) embedded {
	if inline, ok := e.done[identifier]; ok {
		return embedded{inline: inline}
	}
	shown := e.describe(identifier)
	e.done[identifier] = shown.inline
	return shown
}

func (e *embedder) describe(identifier string) embedded {
	row, _ := e.objects.Find(e.attachments.rows[identifier])
	a := attachment{
		id: row.ID(), media: row.Int("ZMEDIA*"), identifier: identifier,
		title: cmp.Or(row.Text("ZUSERTITLE*"), row.Text("ZTITLE*")), kind: row.Text("ZTYPEUTI*"),
		drawingGeneration: row.Text("ZFALLBACKIMAGEGENERATION"), scanGeneration: row.Text("ZFALLBACKPDFGENERATION"),
	}
	switch address := row.Text("ZURLSTRING*"); {
	case a.kind == "com.apple.notes.table":
		grid, err := readTable(row.Bytes("ZMERGEABLEDATA*"))
		if err != nil {
			e.fault(e.note, fmt.Errorf("a table: %w", err))
			return embedded{inline: "(A table that is damaged)"}
		}
		return embedded{table: grid}
	case row.Has("ZALTTEXT*") && a.media == 0: // a tag, a mention, a link to a note or the result of a sum
		return embedded{inline: escapeName(row.Text("ZALTTEXT*"))}
	case part.IsSafeLink(address):
		return embedded{inline: link(escapeName(cmp.Or(a.title, address)), address)}
	case address != "" && a.media == 0:
		return embedded{inline: escapeName(a.title + " " + address)}
	}
	return embedded{inline: e.showFiles(a)}
}

// showFiles prefers an attachment's own file, then the picture or PDF that the phone made of it,
// then its pages, and last its preview.
func (e *embedder) showFiles(a attachment) string {
	media, _ := e.objects.Find(a.media)
	own, ownName := place{mediaFolder, media.Text("ZIDENTIFIER")}, media.Text("ZFILENAME*")
	if file, ok := e.attachments.best(own, media.Text("ZGENERATION*")); ok {
		return e.show(file, file.Name())
	}
	if file, ok := e.attachments.best(place{scansFolder, a.identifier}, a.scanGeneration); ok {
		return e.show(file, part.Title(cmp.Or(a.title, "Scan"))+path.Ext(file.Path))
	}
	if file, ok := e.attachments.best(place{drawingsFolder, a.identifier}, a.drawingGeneration); ok {
		return e.show(file, part.Title(cmp.Or(a.title, "Drawing"))+path.Ext(file.Path))
	}
	if children := e.attachments.children[a.id]; len(children) > 0 && !e.isInScan {
		e.isInScan = true
		var pages []string
		for _, child := range children {
			pages = append(pages, e.embed(child).inline)
		}
		e.isInScan = false
		return strings.Join(pages, " ")
	}
	name := cmp.Or(ownName, a.title, a.kind, "attachment")
	e.Lack(absentFile, part.Item{Name: name, Where: path.Join(e.dir, e.stem), Time: e.note.modified})
	mark := "(Not in the backup: " + escapeName(name) + ")"
	if file, ok := e.attachments.best(place{previewsFolder, a.identifier}, ""); ok {
		return e.show(file, "Preview"+path.Ext(file.Path)) + " " + mark
	}
	return mark
}

func (e *embedder) show(file part.File, name string) string {
	name = e.CopyInto(path.Join(e.dir, e.stem), name, file, time.Time{})
	shown := link(escapeName(name), part.Link(e.stem+"/"+name))
	if part.MediumOf(name) == part.Picture {
		return "!" + shown
	}
	return shown
}
