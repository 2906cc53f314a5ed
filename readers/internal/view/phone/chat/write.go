package chat

import (
	"cmp"
	_ "embed" // for the templates
	"fmt"
	"path"
	"slices"
	"strconv"
	"time"

	"github.com/unapple/unapple/readers/internal/view/phone/page"
	"github.com/unapple/unapple/readers/internal/view/phone/part"
)

// A conversation of up to shortHistory rows is one page. A longer one has a page for each
// year, or several where a year has more than longestPage rows.
const (
	shortHistory = 1000
	longestPage  = 5000
)

// Start is the list of an App's conversations.
const Start = "index.html"

var (
	//go:embed chat.html
	templateText string
	//go:embed chat.css
	style string

	templates = page.New(templateText, style)
)

// A writer writes one App.
type writer struct {
	*part.Run
	app    App
	absent part.Noun
	press  press

	shownFiles int // on the page that is being laid out
}

// Write writes the pages and attachments of an app, and returns the number of its messages.
func Write(run *part.Run, app App) int {
	w := &writer{Run: run, app: app, press: press{run: run}, absent: part.Noun{
		One:  "attachment in " + app.Name + " that is not in the backup",
		Many: "attachments in " + app.Name + " that are not in the backup",
	}}
	for _, name := range []string{Start, part.Deleted, part.Hidden, part.Strays} {
		run.Names.File(app.Name, name) // so that no conversation gets it
	}
	slices.SortFunc(app.Rows, func(a, b Row) int {
		if a.Conversation != b.Conversation {
			return cmp.Compare(a.Conversation, b.Conversation)
		}
		return cmp.Or(cmp.Compare(a.seconds, b.seconds), cmp.Compare(a.ID, b.ID))
	})
	var written []*thread
	for rest := slices.Compact(app.Rows); len(rest) > 0; {
		n := countWhile(rest, func(r Row) bool { return r.Conversation == rest[0].Conversation })
		if t := w.writeThread(app.Conversations[rest[0].Conversation], rest[:n]); t != nil {
			written = append(written, t)
		}
		rest = rest[n:]
	}
	count := w.writeList(written)
	w.press.finish()
	return count
}

func countWhile(rows []Row, holds func(Row) bool) int {
	n := 0
	for n < len(rows) && holds(rows[n]) {
		n++
	}
	return n
}

// A thread is a conversation as it is written.
type thread struct {
	Conversation
	dir  string // that holds its pages
	stem string // of their names, and the name of the folder of its attachments

	Sheets      []sheet
	Count       int // of its messages, without the events
	First, Last time.Time
	Latest      string // the start of its last message
}

// A sheet is one page of a thread.
type sheet struct {
	Label string // such as "2021" or "2021 part 2", or "" if it is the only one
	Name  string
	rows  []Row
}

// writeThread returns nil if there was nothing to show.
func (w *writer) writeThread(c Conversation, rows []Row) *thread {
	t := &thread{Conversation: c, dir: path.Join(w.app.Name, c.Folder), Sheets: split(rows, w.Zone)}
	for i := 0; i < len(t.Sheets) && w.Err() == nil; i++ {
		messages := w.load(t.Sheets[i].rows)
		if len(messages) == 0 && len(t.Sheets) == 1 {
			return nil
		}
		if i == 0 {
			w.name(t)
		}
		w.writeSheet(t, i, messages)
	}
	return t
}

func split(rows []Row, zone *time.Location) (sheets []sheet) {
	if len(rows) <= shortHistory {
		return []sheet{{rows: rows}}
	}
	for len(rows) > 0 {
		year := rows[0].time().In(zone).Year()
		end := time.Date(year+1, time.January, 1, 0, 0, 0, 0, zone)
		n := 1 + countWhile(rows[1:], func(r Row) bool { return r.time().Before(end) })
		pages := (n + longestPage - 1) / longestPage
		number := 0
		for some := range slices.Chunk(rows[:n], (n+pages-1)/pages) {
			label := strconv.Itoa(year)
			if number++; pages > 1 {
				label = fmt.Sprintf("%d part %d", year, number)
			}
			sheets = append(sheets, sheet{Label: label, rows: some})
		}
		rows = rows[n:]
	}
	return sheets
}

// name chooses the names of a thread's pages and folder.
func (w *writer) name(t *thread) {
	var endings []string
	for _, s := range t.Sheets {
		if len(t.Sheets) == 1 {
			endings = append(endings, ".html")
		} else {
			endings = append(endings, " - "+s.Label+".html")
		}
	}
	t.stem = w.Names.Stem(t.dir, part.Title(t.Title), append(endings, "")...)
	for i := range t.Sheets {
		t.Sheets[i].Name = t.stem + endings[i]
	}
}

func (w *writer) load(rows []Row) []Message {
	messages := make([]Message, 0, len(rows))
	for _, row := range rows {
		if m, ok := w.app.Load(row.ID); ok {
			messages = append(messages, m)
		}
	}
	slices.SortStableFunc(messages, func(a, b Message) int { return cmp.Compare(a.Order, b.Order) })
	return messages
}

func (w *writer) writeSheet(t *thread, i int, messages []Message) {
	for j := range messages {
		t.note(&messages[j], w.Zone)
	}
	view := w.lay(t, messages)
	view.Current = i
	if i > 0 {
		view.Previous = &t.Sheets[i-1]
	}
	if i+1 < len(t.Sheets) {
		view.Next = &t.Sheets[i+1]
	}
	w.press.print(path.Join(t.dir, t.Sheets[i].Name), t.Last, "conversation", view)
}

// note adds a message to what the list of conversations says of the thread.
func (t *thread) note(m *Message, zone *time.Location) {
	if !m.Time.IsZero() {
		t.Last = m.Time.In(zone)
		t.First = cmp.Or(t.First, t.Last)
	}
	if m.Event == "" {
		t.Count++
	}
	if m.Event == "" || t.Count == 0 {
		t.Latest = m.Summary()
	}
}
