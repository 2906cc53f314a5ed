// Package calls is the call history, as a spreadsheet. Only an encrypted backup has one.
package calls

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/unapple/unapple/readers/internal/view/phone/contacts"
	"github.com/unapple/unapple/readers/internal/view/phone/part"
	"github.com/unapple/unapple/readers/internal/view/phone/store"
)

// Part has a row for each call, oldest first.
var Part = part.Part{
	Path: name, Unit: part.Noun{One: "call", Many: "calls"},
	Icon:    part.Icon{Hue: 295, Outline: "M5 4h4l1.5 4.5-2.2 1.7a12 12 0 0 0 5.5 5.5l1.7-2.2L20 15v4a1 1 0 0 1-1 1A15 15 0 0 1 4 5a1 1 0 0 1 1-1z"},
	Sources: []string{database + "*", contacts.Source},
	Read:    read,
}

const (
	name     = "Calls.csv"
	database = "HomeDomain/Library/CallHistoryDB/CallHistory.storedata"
)

type call struct {
	time      time.Time
	direction string
	addresses []string
	name      string // as the phone showed it
	duration  time.Duration
	service   string
}

func read(run *part.Run) int {
	calls := load(run.Database(database))
	if len(calls) == 0 {
		return 0
	}
	book := contacts.Load(run)
	records := [][]string{{"Date", "Time zone", "Direction", "Name", "Number or address", "Duration", "Service"}}
	for _, c := range calls {
		records = append(records, c.record(book, run.Zone))
	}
	// Without a byte order mark, Excel takes the text for a Windows code page.
	out := bytes.NewBufferString("\uFEFF")
	w := csv.NewWriter(out)
	w.UseCRLF = true
	if err := w.WriteAll(records); err != nil {
		run.Stop(err)
	}
	run.Write(name, calls[len(calls)-1].time, out.Bytes())
	return len(calls)
}

func load(db *store.DB) (calls []call) {
	participants := loadParticipants(db)
	for row := range db.Main("ZCALLRECORD").Rows() {
		c := call{time: row.Time("ZDATE"), direction: direction(row), name: row.Text("ZNAME"), service: service(row)}
		c.addresses = participants[row.ID()]
		if address := row.Text("ZADDRESS"); address != "" && len(c.addresses) < 2 {
			c.addresses = []string{address}
		}
		const year = 365 * 24 * 3600
		if seconds := row.Real("ZDURATION"); seconds > 0 && seconds < year {
			c.duration = time.Duration(seconds * float64(time.Second)).Round(time.Second)
		}
		calls = append(calls, c)
	}
	slices.SortStableFunc(calls, func(a, b call) int { return a.time.Compare(b.time) })
	return calls
}

// loadParticipants returns the other people in each call, which is how a group call names them.
func loadParticipants(db *store.DB) map[int64][]string {
	handles := db.Table("ZHANDLE").Names("ZVALUE")
	participants := map[int64][]string{}
	for row := range db.Table("Z_2REMOTEPARTICIPANTHANDLES").Rows() {
		id := row.Int("Z_2REMOTEPARTICIPANTCALLS")
		address := handles[row.Int("Z_4REMOTEPARTICIPANTHANDLES")]
		if address != "" {
			participants[id] = append(participants[id], address)
		}
	}
	return participants
}

func direction(row store.Row) string {
	switch {
	case row.Bool("ZORIGINATED"):
		return "Outgoing"
	case row.Bool("ZANSWERED"):
		return "Incoming"
	}
	return "Missed"
}

func service(row store.Row) string {
	switch kind := row.Int("ZCALLTYPE"); kind {
	case 0:
		return cmp.Or(row.Text("ZSERVICE_PROVIDER"), "Another app")
	case 1:
		return "Phone"
	case 8:
		return "FaceTime video"
	case 16:
		return "FaceTime audio"
	default:
		return fmt.Sprintf("Unknown kind %d", kind)
	}
}

func (c call) record(book *contacts.Book, zone *time.Location) []string {
	var date, offset string
	if !c.time.IsZero() {
		local := c.time.In(zone)
		date, offset = local.Format(time.DateTime), local.Format("UTC-07:00")
	}
	var names []string
	for _, address := range c.addresses {
		if person := book.Find(address); person.Known {
			names = append(names, person.Name)
		}
	}
	who := cmp.Or(strings.Join(names, ", "), c.name)
	seconds := int(c.duration.Seconds())
	duration := fmt.Sprintf("%d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
	return []string{date, offset, c.direction, asText(who), asText(strings.Join(c.addresses, ", ")), duration, asText(c.service)}
}

var (
	// formula matches where a spreadsheet could see one start. In many countries it ends a cell at a semicolon.
	formula = regexp.MustCompile(`(^|[;\t\r\n])([\s"]*[-+=@＝＋－＠])`)
	// A spreadsheet would drop the first digit of such a number, or round it.
	fragileNumber = regexp.MustCompile(`^(0\d+|\d{12,})$`)
)

// asText adds the apostrophe by which spreadsheets know text, where it would pass for something else.
func asText(cell string) string {
	if fragileNumber.MatchString(cell) {
		return "'" + cell
	}
	return formula.ReplaceAllString(strings.TrimSpace(cell), "$1'$2")
}
