// Package whatsapp is the conversations of WhatsApp and of WhatsApp Business.
//
// In ChatStorage.sqlite, a message is a row of ZWAMESSAGE that belongs to one of ZWACHATSESSION.
// People and groups go by a "JID": a phone number and "@s.whatsapp.net", a group's number and
// "@g.us", or a number that means nothing outside the app and "@lid".
package whatsapp

import (
	"cmp"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/unapple/unapple/readers/internal/view/phone/chat"
	"github.com/unapple/unapple/readers/internal/view/phone/contacts"
	"github.com/unapple/unapple/readers/internal/view/phone/part"
	"github.com/unapple/unapple/readers/internal/view/phone/store"
)

// The two apps store the same things, each in a domain of its own.
var (
	Part     = newPart("WhatsApp", "AppDomainGroup-group.net.whatsapp.WhatsApp.shared")
	Business = newPart("WhatsApp Business", "AppDomainGroup-group.net.whatsapp.WhatsAppSMB.shared")
)

// oldLibrary is where early versions kept the files of messages.
const oldLibrary = "AppDomain-net.whatsapp.WhatsApp/Library"

func newPart(top, domain string) part.Part {
	return part.Part{
		Path: top, Start: chat.Start, Unit: chat.Unit,
		Icon:    part.Icon{Hue: 152, Outline: "M12 3.5a8.5 8.5 0 1 1-4.2 15.9l-4.3 1.1 1.1-4.3A8.5 8.5 0 0 1 12 3.5zM8.5 10h7m-7 4h4.5"},
		Sources: []string{domain, oldLibrary + "/Media", contacts.Source},
		Read:    func(run *part.Run) int { return read(run, top, domain) },
	}
}

// A reader makes messages of the rows of one database.
type reader struct {
	run      *part.Run
	domain   string
	db       *store.DB
	messages *store.Table

	book     *contacts.Book
	saved    map[string]string // by JID, the names that the owner knows people by
	chosen   map[string]string // by JID, the names that people gave themselves
	members  map[int64]string  // the JID in each row of ZWAGROUPMEMBER
	resolved map[string]string // what nameOf has returned
}

func read(run *part.Run, top, domain string) (count int) {
	if file, ok := run.Find(domain + "/ChatStorage.sqlite"); ok {
		db := run.Database(file.Path)
		r := &reader{run: run, domain: domain, db: db, messages: db.Main("ZWAMESSAGE")}
		r.loadNames()
		conversations, rows := r.index()
		count = chat.Write(run, chat.App{Name: top, Conversations: conversations, Rows: rows, Load: r.load})
	}
	for file := range run.Rest(domain + "/Message/Media") {
		if !slices.Contains([]string{".thumb", ".mmsthumb", ".favicon"}, path.Ext(file.Path)) {
			run.CopyInto(path.Join(top, part.Strays), file.Name(), file, time.Time{})
		}
	}
	return count
}

func (r *reader) loadNames() {
	r.book = contacts.Load(r.run)
	r.saved, r.chosen, r.resolved = map[string]string{}, map[string]string{}, map[string]string{}
	for row := range r.db.Table("ZWACHATSESSION").Rows() {
		r.saved[row.Name("ZCONTACTJID")] = row.Text("ZPARTNERNAME")
	}
	for row := range r.run.Database(r.domain + "/ContactsV2.sqlite").Table("ZWAADDRESSBOOKCONTACT").Rows() {
		for _, column := range []string{"ZWHATSAPPID", "ZLID"} {
			jid := row.Text(column)
			r.saved[jid] = cmp.Or(row.Name("ZFULLNAME"), r.saved[jid])
		}
	}
	delete(r.saved, "")
	for row := range r.db.Table("ZWAPROFILEPUSHNAME").Rows() {
		r.chosen[row.Text("ZJID")] = row.Name("ZPUSHNAME")
	}
	r.members = r.db.Table("ZWAGROUPMEMBER").Names("ZMEMBERJID")
}

// number returns the phone number in a JID, or "" if it has none.
func number(jid string) string {
	if digits, ok := strings.CutSuffix(jid, "@s.whatsapp.net"); ok {
		return "+" + digits
	}
	return ""
}

func (r *reader) nameOf(jid string) string {
	if name, ok := r.resolved[jid]; ok {
		return name
	}
	name := r.saved[jid]
	if person := r.book.Find(number(jid)); person.Known && name == "" {
		name = person.Name
	}
	r.resolved[jid] = cmp.Or(name, r.chosen[jid], number(jid), jid, "Someone")
	return r.resolved[jid]
}

func (r *reader) index() (conversations []chat.Conversation, rows []chat.Row) {
	members := map[int64][]string{}
	for row := range r.db.Table("ZWAGROUPMEMBER").Rows() {
		if session := row.Int("ZCHATSESSION"); row.Bool("ZISACTIVE") {
			members[session] = append(members[session], r.nameOf(row.Text("ZMEMBERJID")))
		}
	}
	// This is first, so that a message whose chat is not known gets its index.
	conversations = []chat.Conversation{{Title: "Messages in no conversation", IsGroup: true}}
	bySession := map[int64]int32{}
	for row := range r.db.Table("ZWACHATSESSION").Rows() {
		bySession[row.ID()] = int32(len(conversations))
		conversations = append(conversations, r.describe(row, members[row.ID()]))
	}
	for row := range r.messages.Rows() {
		indexed := chat.Row{ID: row.ID(), Conversation: bySession[row.Int("ZCHATSESSION")]}
		indexed.SetTime(row.Time("ZMESSAGEDATE"))
		rows = append(rows, indexed)
	}
	return conversations, rows
}

func (r *reader) describe(session store.Row, members []string) chat.Conversation {
	jid := session.Name("ZCONTACTJID")
	c := chat.Conversation{Title: r.nameOf(jid), About: members, IsGroup: strings.HasSuffix(jid, "@g.us")}
	if phone := number(jid); phone != "" && phone != c.Title {
		c.About = []string{phone}
	}
	if strings.HasSuffix(jid, "@status") || jid == "status@broadcast" {
		c.Title += " (status updates)"
	}
	if session.Bool("ZHIDDEN") {
		c.Folder = part.Hidden
	}
	return c
}
