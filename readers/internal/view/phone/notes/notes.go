// Package notes is Apple's Notes, as Markdown files in the folders that their owner made.
//
// In NoteStore.sqlite, accounts, folders, notes, attachments and their files are all rows of
// one table, and the column Z_ENT tells which. A note's body is in a row of ZICNOTEDATA.
package notes

import (
	"cmp"
	"fmt"
	"path"
	"time"

	"github.com/unapple/unapple/readers/internal/view/phone/part"
	"github.com/unapple/unapple/readers/internal/view/phone/store"
)

// Part has a note's attachments in a folder of the same name beside it.
var Part = part.Part{
	Path: top, Unit: part.Noun{One: "note", Many: "notes"},
	Icon:    part.Icon{Hue: 80, Outline: "M7 3h10a2 2 0 0 1 2 2v14a2 2 0 0 1-2 2H7a2 2 0 0 1-2-2V5a2 2 0 0 1 2-2zm1.5 5h7m-7 4h7m-7 4h4"},
	Sources: []string{domain, oldDatabase + "*"},
	Read:    read,
}

const (
	top    = "Notes"
	domain = "AppDomainGroup-group.com.apple.notes"
)

var locked = part.Noun{One: "note that is locked with a password", Many: "notes that are locked with a password"}

// A reader writes the notes of one database.
type reader struct {
	*part.Run
	db      *store.DB
	objects *store.Table

	folders     map[int64]*folder
	notes       []note
	bodies      map[int64]int64 // the row of ZICNOTEDATA for each note
	attachments attachments
}

type folder struct {
	title   string
	parent  int64
	isTrash bool
	path    string // once it has been chosen
}

type note struct {
	id, folder int64
	title      string
	modified   time.Time
	isLocked   bool
}

func read(run *part.Run) (count int) {
	for _, name := range []string{part.Deleted, part.Strays} {
		run.Names.File(top, name) // so that no folder gets it
	}
	db := run.Database(domain + "/NoteStore.sqlite")
	r := &reader{Run: run, db: db, objects: db.Main("ZICCLOUDSYNCINGOBJECT")}
	r.load()
	// Folders are named first, so that a note with the same title is the one that gets a number.
	for _, n := range r.notes {
		r.folderPath(n.folder)
	}
	for _, n := range r.notes {
		if run.Err() == nil {
			r.write(n)
		}
	}
	r.copyStrays()
	return len(r.notes) + readOld(run)
}

func (r *reader) load() {
	r.folders, r.bodies = map[int64]*folder{}, map[int64]int64{}
	r.attachments = findAttachments(r.Run)
	kinds := r.db.Main("Z_PRIMARYKEY").Names("Z_NAME")
	for row := range r.db.Main("ZICNOTEDATA").Rows() {
		r.bodies[row.Int("ZNOTE")] = row.ID()
	}
	for row := range r.objects.Rows() {
		switch kind := kinds[row.Int("Z_ENT")]; {
		case kind == "ICFolder":
			r.folders[row.ID()] = &folder{title: row.Text("ZTITLE*"), parent: row.Int("ZPARENT*"), isTrash: row.Int("ZFOLDERTYPE*") == 1}
		case kind != "ICNote":
			r.attachments.add(kind, row)
		case !row.Bool("ZMARKEDFORDELETION"): // all that is left of such a note is the order to forget it
			r.notes = append(r.notes, note{
				id: row.ID(), folder: row.Int("ZFOLDER*"), title: row.Text("ZTITLE*"),
				modified: cmp.Or(row.Time("ZMODIFICATIONDATE1"), row.Time("ZMODIFICATIONDATE*"), row.Time("ZCREATIONDATE*")),
				isLocked: row.Bool("ZISPASSWORDPROTECTED"),
			})
		}
	}
}

// folderPath returns where a folder's notes go. What is nested too deep, or in a loop, starts at the top again.
func (r *reader) folderPath(id int64) string { return r.pathWithin(id, 10) }

func (r *reader) pathWithin(id int64, levels int) string {
	f := r.folders[id]
	switch {
	case f == nil || levels == 0:
		return top
	case f.isTrash:
		return path.Join(top, part.Deleted)
	case f.path == "":
		parent := r.pathWithin(f.parent, levels-1)
		f.path = cmp.Or(f.path, path.Join(parent, r.Names.File(parent, part.Title(f.title))))
	}
	return f.path
}

func (r *reader) write(n note) {
	dir := r.folderPath(n.folder)
	stem := r.Names.Stem(dir, part.Title(n.title), ".md", "")
	var text string
	if n.isLocked {
		r.Lack(locked, part.Item{Name: n.title, Where: dir, Time: n.modified})
		text = notice(n.title, "This note is locked with a password of its own, so only its title can be shown.")
	} else {
		text = r.convert(n, &embedder{reader: r, note: n, dir: dir, stem: stem, done: map[string]string{}})
	}
	r.Write(path.Join(dir, stem+".md"), n.modified, []byte(text))
}

var absentNote = part.Noun{One: "note whose text is not in the backup", Many: "notes whose text is not in the backup"}

func (r *reader) convert(n note, e *embedder) string {
	row, _ := r.db.Table("ZICNOTEDATA").Find(r.bodies[n.id])
	if len(row.Bytes("ZDATA")) == 0 {
		r.Lack(absentNote, part.Item{Name: n.title, Where: e.dir, Time: n.modified})
		return notice(n.title, "The text of this note is not in the backup.")
	}
	styled, err := unpack(row.Bytes("ZDATA"))
	if err != nil {
		r.fault(n, err)
		return notice(n.title, "The text of this note is damaged.")
	}
	text, isWhole := markdown(styled, e.embed)
	if !isWhole {
		r.fault(n, fmt.Errorf("it is cut off at the %d bytes that a note may have", longestDocument))
	}
	return text
}

func (r *reader) fault(n note, err error) { r.db.Fault(fmt.Errorf("the note %.80q: %w", n.title, err)) }

// notice returns the Markdown for a note that cannot be shown.
func notice(title, why string) string {
	return "# " + escapeName(cmp.Or(title, "Untitled")) + "\n\n*" + why + "*\n"
}
