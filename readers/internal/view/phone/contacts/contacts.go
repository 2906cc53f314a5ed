// Package contacts is the address book: as a vCard file, and as the names that the other
// parts show in place of numbers.
//
// In its database a person is a row of ABPerson. Each number, address and so on is a row of
// ABMultiValue, and one that has parts, as a postal address does, has them in ABMultiValueEntry.
package contacts

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/view/phone/part"
	"github.com/unapple/unapple/readers/internal/view/phone/store"
)

const database = "HomeDomain/Library/AddressBook/AddressBook.sqlitedb"

// A card is one person or company.
type card struct {
	rows      []int64           // of ABPerson: one for each account that has the person
	fields    map[string]string // by the names in textColumns
	notes     []string
	isCompany bool
	birthday  time.Time
	values    []value
}

var textColumns = []string{
	"Prefix", "First", "Middle", "Last", "Suffix", "Nickname", "PreviousFamilyName", "FirstPhonetic", "LastPhonetic",
	"Organization", "Department", "JobTitle",
}

// A value is one of those that a card can have several of.
type value struct {
	property int64
	label    string
	text     string
	parts    map[string]string // by their keys in lower case
}

// The properties.
const (
	phoneProperty     = 3
	emailProperty     = 4
	postalProperty    = 5
	dateProperty      = 12
	messagingProperty = 13
	urlProperty       = 22
	relationProperty  = 23
	profileProperty   = 46
)

// loadCards joins the rows that the phone has linked as one person.
func loadCards(db *store.DB) []*card {
	var cards []*card
	byRow, byLink := map[int64]*card{}, map[int64]*card{}
	for row := range db.Main("ABPerson").Rows() {
		link := row.Int("PersonLink")
		c := byLink[link]
		if c == nil {
			c = &card{fields: map[string]string{}, isCompany: row.Int("Kind") == 1}
			cards = append(cards, c)
		}
		if link > 0 {
			byLink[link] = c
		}
		byRow[row.ID()] = c
		c.addRow(row)
	}
	addValues(db, byRow)
	return cards
}

func (c *card) addRow(row store.Row) {
	c.rows = append(c.rows, row.ID())
	for _, column := range textColumns {
		if text := row.Name(column); text != "" {
			c.fields[column] = cmp.Or(c.fields[column], text)
		}
	}
	if note := row.Text("Note"); note != "" && !slices.Contains(c.notes, note) {
		c.notes = append(c.notes, note)
	}
	if row.Text("Birthday") != "" || row.Real("Birthday") != 0 {
		c.birthday = day(row.Real("Birthday"))
	}
}

// day returns a date that is stored as seconds since 2001. store.Time would refuse the
// year 1604, which stands for a year that is not known.
func day(seconds float64) time.Time {
	const tenCenturies = 1000 * 365 * 24 * 3600
	if seconds > -tenCenturies && seconds < tenCenturies {
		return time.Unix(plist.Epoch+int64(seconds), 0).UTC()
	}
	return time.Time{}
}

func addValues(db *store.DB, byRow map[int64]*card) {
	labels := db.Table("ABMultiValueLabel").Names("value")
	keys := db.Table("ABMultiValueEntryKey").Names("value")
	parts := map[int64]map[string]string{}
	for row := range db.Table("ABMultiValueEntry").Rows() {
		parent := row.Int("parent_id")
		if parts[parent] == nil {
			parts[parent] = map[string]string{}
		}
		parts[parent][strings.ToLower(keys[row.Int("key")])] = row.Text("value")
	}
	var seen part.Set
	for row := range db.Table("ABMultiValue").Rows() {
		c := byRow[row.Int("record_id")]
		v := value{row.Int("property"), labels[row.Int("label")], row.Text("value"), parts[row.ID()]}
		if c == nil || v.text == "" && v.parts == nil {
			continue
		}
		// Two accounts of one person often have the same numbers.
		if len(c.rows) == 1 || seen.Add(fmt.Sprintln(c.rows[0], v.property, v.text, v.parts)) {
			c.values = append(c.values, v)
		}
	}
}

// name is what the phone shows for the card, or "" if it has only numbers and the like.
func (c *card) name() string {
	var words []string
	for _, column := range []string{"Prefix", "First", "Middle", "Last", "Suffix"} {
		words = append(words, strings.Fields(c.fields[column])...)
	}
	personal, company := strings.Join(words, " "), c.fields["Organization"]
	if c.isCompany {
		return cmp.Or(company, personal, c.fields["Nickname"])
	}
	return cmp.Or(personal, c.fields["Nickname"], company)
}
