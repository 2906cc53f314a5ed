// Package messages is the conversations of Apple's Messages: iMessage, SMS and RCS.
//
// In sms.db, a message is a row of the table "message", and a number or address is a row of
// "handle". Tables named "..._join" pair chats with their messages and handles, and messages
// with their attachments. A reaction is a message too, which names another by its GUID.
package messages

import (
	"cmp"
	"math"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/unapple/unapple/readers/internal/view/phone/chat"
	"github.com/unapple/unapple/readers/internal/view/phone/contacts"
	"github.com/unapple/unapple/readers/internal/view/phone/part"
	"github.com/unapple/unapple/readers/internal/view/phone/store"
)

// Part has one conversation for each person, whichever number or address was used.
var Part = part.Part{
	Path: top, Start: chat.Start, Unit: chat.Unit,
	Icon:    part.Icon{Hue: 258, Outline: "M12 4c5 0 9 3.2 9 7.3s-4 7.3-9 7.3q-1.2 0-2.4-.3L5 20.5l1-3.7c-1.9-1.4-3-3.3-3-5.5C3 7.2 7 4 12 4z"},
	Sources: []string{"HomeDomain/Library/SMS", "MediaDomain/Library/SMS", contacts.Source},
	Read:    read,
}

const (
	top      = "Messages"
	database = "HomeDomain/Library/SMS/sms.db"
)

var attachmentFolders = []string{"MediaDomain/Library/SMS/Attachments", "MediaDomain/Library/SMS/Parts"}

// A reader makes messages of the rows of one database.
type reader struct {
	run      *part.Run
	db       *store.DB
	messages *store.Table
	book     *contacts.Book
	handles  map[int64]handle

	attachments []pair               // of messages and attachments, sorted
	reactions   map[part.Key][]int64 // the rows that react to a GUID
	quoted      map[part.Key]int64   // the row of each GUID that another refers to, or 0
	strays      map[int64]struct{}   // the rows that are in no chat
}

type handle struct {
	address string
	contacts.Person
}

type pair struct{ first, second int64 }

func read(run *part.Run) (count int) {
	if _, ok := run.Find(database); ok {
		r := newReader(run)
		conversations, rows := r.index()
		count = chat.Write(run, chat.App{Name: top, Conversations: conversations, Rows: rows, Load: r.load})
	}
	for _, dir := range attachmentFolders {
		for file := range run.Rest(dir) {
			if !isPreview(file.Path) {
				run.CopyInto(path.Join(top, part.Strays), file.Name(), file, time.Time{})
			}
		}
	}
	return count
}

func newReader(run *part.Run) *reader {
	db := run.Database(database)
	r := &reader{run: run, db: db, messages: db.Main("message"), handles: map[int64]handle{}}
	r.book = contacts.Load(run)
	for id, address := range db.Table("handle").Names("id") {
		r.handles[id] = handle{address, r.book.Find(address)}
	}
	for row := range db.Table("message_attachment_join").Rows() {
		r.attachments = append(r.attachments, pair{row.Int("message_id"), row.Int("attachment_id")})
	}
	slices.SortStableFunc(r.attachments, func(a, b pair) int { return cmp.Compare(a.first, b.first) })
	return r
}

// isPreview reports whether a file is a picture in the preview of a link, or the like.
func isPreview(name string) bool { return strings.HasSuffix(name, ".pluginPayloadAttachment") }

// nameOf returns who has a row of the table of handles.
func (r *reader) nameOf(handleID int64) string { return cmp.Or(r.handles[handleID].Name, "Someone") }

// sentAt reads a date that is in nanoseconds since iOS 11, and in seconds before.
func sentAt(row store.Row) (t time.Time, nanoseconds int64) {
	const leastNanoseconds = 1e11
	nanoseconds = row.Int("date")
	if nanoseconds < leastNanoseconds {
		nanoseconds = int64(min(max(row.Real("date"), 0), math.MaxUint32) * 1e9)
	}
	return store.Time(float64(nanoseconds / 1e9)), nanoseconds
}
