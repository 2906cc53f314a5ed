package contacts_test

import (
	"encoding/base64"
	"io"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/emersion/go-vcard"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/view/phone/phonetest"
)

type row = build.SQLRow

func decode(t *testing.T, text string) (cards []vcard.Card) {
	t.Helper()
	for line := range strings.Lines(text) {
		if len(line) > 77 || !strings.HasSuffix(line, "\r\n") || !utf8.ValidString(line) {
			t.Fatalf("the line %q is malformed", line)
		}
	}
	for decoder := vcard.NewDecoder(strings.NewReader(text)); ; {
		card, err := decoder.Decode()
		if err == io.EOF {
			return cards
		}
		rig.Check(t, err)
		cards = append(cards, card)
	}
}

func TestAgainstAnotherReader(t *testing.T) {
	// That reader does not undo the escaping of a semicolon, which TestSemicolon covers.
	note := strings.ReplaceAll(phonetest.Hostile, ";", "") + "\nEND:VCARD\n" + strings.Repeat("é", 100)
	picture := build.Landscape(0)
	got := phonetest.View(t,
		build.NewDatabase(build.PhoneContacts,
			build.NewSQLTable("ABPerson",
				row{"First": "Ada", "Last": "Example, Jr", "Prefix": "Dr", "Note": note, "PersonLink": 1, "Birthday": "-12522081600.000000"},
				row{"Organization": "Shop", "First": "Ben", "Kind": 1, "PersonLink": -1, "Birthday": "43200.000000"},
				row{"First": "A", "Nickname": "Addie", "PersonLink": 1},
				row{"PersonLink": -1}),
			build.NewSQLTable("ABMultiValue",
				row{"record_id": 1, "property": 3, "label": 2, "value": "555 0101"},
				row{"record_id": 3, "property": 3, "label": 2, "value": "555 0101"},
				row{"record_id": 3, "property": 4, "label": 1, "value": "ada@example.com"},
				row{"record_id": 2, "property": 5},
				row{"record_id": 2, "property": 77, "value": "new"},
				row{"record_id": 4, "property": 3, "value": "555 0199"}),
			build.NewSQLTable("ABMultiValueLabel", row{"value": "at sea"}, row{"value": "_$!<Mobile>!$_"}),
			build.NewSQLTable("ABMultiValueEntryKey", row{"value": "City"}, row{"value": "Street"}),
			build.NewSQLTable("ABMultiValueEntry", row{"parent_id": 4, "key": 1, "value": "Town"}, row{"parent_id": 4, "key": 2, "value": "1 High St"})),
		build.NewDatabase("HomeDomain/Library/AddressBook/AddressBookImages.sqlitedb",
			build.NewSQLTable("ABFullSizeImage", row{"record_id": 3, "data": []byte("\xff\xd8\xffwhole")}),
			build.NewSQLTable("ABThumbnailImage", row{"record_id": 3, "data": []byte(picture)}, row{"record_id": 3, "format": 5, "data": []byte("\xff\xd8\xff")})))

	cards := decode(t, got.Text("Contacts.vcf"))
	rig.Equal(t, len(cards), 3)
	ada, shop := cards[0], cards[1]
	rig.Equal(t, ada.Value(vcard.FieldFormattedName), "Dr Ada Example, Jr")
	rig.Equal(t, ada.Name().FamilyName, "Example, Jr")
	rig.Equal(t, ada.Value(vcard.FieldNickname), "Addie")
	rig.Equal(t, ada.Value(vcard.FieldNote), note)
	rig.Equal(t, ada.Value(vcard.FieldBirthday), "1604-03-11")
	rig.Equal(t, ada.Values(vcard.FieldTelephone), []string{"555 0101"})
	rig.Equal(t, ada.Get(vcard.FieldTelephone).Params.Types(), []string{"cell"})
	rig.Equal(t, ada.Get("X-ABLABEL").Group, ada.Get(vcard.FieldEmail).Group)
	rig.Equal(t, ada.Value("X-ABLABEL"), "at sea")
	rig.Equal(t, ada.Value(vcard.FieldPhoto), base64.StdEncoding.EncodeToString([]byte(picture)))
	rig.Equal(t, shop.Value(vcard.FieldFormattedName), "Shop")
	rig.Equal(t, shop.Value(vcard.FieldBirthday), "2001-01-01")
	rig.Equal(t, shop.Address().StreetAddress+"/"+shop.Address().Locality, "1 High St/Town")
	rig.Equal(t, shop.Value("X-IPHONE-PROPERTY-77"), "new")
	rig.Equal(t, cards[2].Value(vcard.FieldFormattedName), "555 0199")
}

func TestSemicolon(t *testing.T) {
	got := phonetest.View(t, build.NewDatabase(build.PhoneContacts, build.NewSQLTable("ABPerson", row{"Last": "a;b\x1b\r"})))
	rig.Contains(t, got.Text("Contacts.vcf"), "\r\nN:a\\;b\\n;;;;\r\n")
}

// The names are seen through the call history.
func TestFindingPeople(t *testing.T) {
	var people, values, calls []row
	for i, card := range [][2]string{
		{"Ada", "020 7946 0001"}, {"Ben", "+1 (555) 555-0102"}, {"Cy", "+1 777 555 0102"}, {"Di", "DI@example.com"},
		{"Ed", "5550199"}, {"Flo", "555-0199"}, {"Gus", "555 0150"}, {"Gus", "555 0150"}, {"Short", "0104"},
	} {
		people = append(people, row{"First": card[0]})
		values = append(values, row{"record_id": i + 1, "property": 3, "value": card[1]})
	}
	want := [][2]string{
		{"+442079460001", "Ada"}, {"5555550102", "Ben"}, {"+18885550102", ""}, {"di@example.com", "Di"}, {"andi@example.com", ""},
		{"+15555550199", "Ed or Flo"}, {"+15555550150", "Gus"}, {"+15555550104", ""}, {"", ""},
	}
	for _, pair := range want {
		calls = append(calls, row{"ZADDRESS": pair[0]})
	}
	got := phonetest.View(t,
		build.NewDatabase(build.PhoneContacts, build.NewSQLTable("ABPerson", people...), build.NewSQLTable("ABMultiValue", values...)),
		build.NewDatabase(build.PhoneCalls, build.NewSQLTable("ZCALLRECORD", calls...)))
	lines := strings.Split(got.Text("Calls.csv"), "\r\n")[1:]
	for i, pair := range want {
		rig.Equal(t, strings.Split(lines[i], ",")[3], pair[1])
	}
}
