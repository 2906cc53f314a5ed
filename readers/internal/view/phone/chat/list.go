package chat

import (
	"path"
	"slices"
	"time"

	"github.com/unapple/unapple/readers/internal/view/phone/part"
)

// A listView is the page that lists an app's conversations.
type listView struct {
	App      string
	Summary  string
	Sections []*section
}

type section struct {
	Heading string // "" for the first, which is open
	Threads []*thread
}

// writeList returns the number of messages in the threads.
func (w *writer) writeList(threads []*thread) (messages int) {
	if len(threads) == 0 {
		return 0
	}
	slices.SortStableFunc(threads, func(a, b *thread) int { return b.Last.Compare(a.Last) })
	quiet := &section{Heading: "With notices but no messages"}
	byFolder := map[string]*section{"": {}, part.Hidden: {Heading: part.Hidden}, part.Deleted: {Heading: part.Deleted}}
	for _, t := range threads {
		s := byFolder[t.Folder]
		if t.Count == 0 {
			s = quiet
		}
		s.Threads = append(s.Threads, t)
		messages += t.Count
	}
	conversations := part.Noun{One: "conversation", Many: "conversations"}
	view := listView{
		App:      w.app.Name,
		Summary:  Unit.Count(messages) + " in " + conversations.Count(len(threads)-len(quiet.Threads)),
		Sections: []*section{byFolder[""], quiet, byFolder[part.Hidden], byFolder[part.Deleted]},
	}
	w.press.print(path.Join(w.app.Name, Start), time.Time{}, "list", view)
	return messages
}

// Address returns the link from the list to one of the thread's pages.
func (t *thread) Address(s sheet) string { return part.Link(path.Join(t.Folder, s.Name)) }

// Years returns the first page of each year, if there are several pages.
func (t *thread) Years() (firsts []sheet) {
	for _, s := range t.Sheets {
		s.Label = s.Label[:min(len(s.Label), len("2006"))]
		if s.Label != "" && (len(firsts) == 0 || firsts[len(firsts)-1].Label != s.Label) {
			firsts = append(firsts, s)
		}
	}
	return firsts
}

// Size returns the count of its messages in words.
func (t *thread) Size() string { return Unit.Count(t.Count) }
