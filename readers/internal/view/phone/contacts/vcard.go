package contacts

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// A vCard is version 3.0, as in RFC 2426. What that has no place for is written as Apple's
// own export has it, which Android reads too: a label that is not a standard type is a line
// of its own, tied to its value by a group name such as "item1".
type vCard struct {
	data   []byte
	groups int
}

// unknownYear is the year of a birthday that has only a day and a month.
const unknownYear = 1604

// simpleLines are the columns that each make one line.
var simpleLines = []struct{ column, name string }{
	{"Nickname", "NICKNAME"},
	{"PreviousFamilyName", "X-MAIDENNAME"},
	{"FirstPhonetic", "X-PHONETIC-FIRST-NAME"},
	{"LastPhonetic", "X-PHONETIC-LAST-NAME"},
	{"JobTitle", "TITLE"},
}

// types are those that stand for Apple's own labels.
var types = map[string]string{
	"_$!<Home>!$_":     "HOME",
	"_$!<Work>!$_":     "WORK",
	"_$!<Mobile>!$_":   "CELL",
	"iPhone":           "CELL",
	"_$!<Pager>!$_":    "PAGER",
	"_$!<HomeFAX>!$_":  "HOME,FAX",
	"_$!<WorkFAX>!$_":  "WORK,FAX",
	"_$!<OtherFAX>!$_": "FAX",
}

func (c *card) vCard(picture []byte) []byte {
	var w vCard
	w.line("BEGIN", "VCARD")
	w.line("VERSION", "3.0")
	w.line("N", c.fields["Last"], c.fields["First"], c.fields["Middle"], c.fields["Prefix"], c.fields["Suffix"])
	name := c.name()
	if len(c.values) > 0 {
		name = cmp.Or(name, c.values[0].text)
	}
	w.line("FN", name)
	if department := c.fields["Department"]; department != "" {
		w.line("ORG", c.fields["Organization"], department)
	} else if company := c.fields["Organization"]; company != "" {
		w.line("ORG", company)
	}
	if c.isCompany {
		w.line("X-ABShowAs", "COMPANY")
	}
	for _, simple := range simpleLines {
		if text := c.fields[simple.column]; text != "" {
			w.line(simple.name, text)
		}
	}
	if len(c.notes) > 0 {
		w.line("NOTE", strings.Join(c.notes, "\n\n"))
	}
	if !c.birthday.IsZero() {
		w.line("BDAY"+omitYear(c.birthday), c.birthday.Format(time.DateOnly))
	}
	for _, v := range c.values {
		w.value(v)
	}
	if picture != nil {
		w.fold("PHOTO;ENCODING=b;TYPE=" + pictureType(picture) + ":" + base64.StdEncoding.EncodeToString(picture))
	}
	w.line("END", "VCARD")
	return w.data
}

func omitYear(date time.Time) string {
	if date.Year() == unknownYear {
		return ";X-APPLE-OMIT-YEAR=" + strconv.Itoa(unknownYear)
	}
	return ""
}

func (w *vCard) value(v value) {
	switch v.property {
	case phoneProperty:
		w.labelled(v.label, "TEL", v.text)
	case emailProperty:
		w.labelled(v.label, "EMAIL;TYPE=INTERNET", v.text)
	case urlProperty:
		w.labelled(v.label, "URL", v.text)
	case relationProperty:
		w.labelled(v.label, "X-ABRELATEDNAMES", v.text)
	case postalProperty:
		street := joinFilled("\n", v.parts["street"], v.parts["sublocality"])
		region := joinFilled(", ", v.parts["subadministrativearea"], v.parts["state"])
		country := cmp.Or(v.parts["country"], strings.ToUpper(v.parts["countrycode"]))
		w.labelled(v.label, "ADR", "", "", street, v.parts["city"], region, v.parts["zip"], country)
	case dateProperty:
		seconds, _ := strconv.ParseFloat(v.text, 64)
		w.labelled(v.label, "X-ABDATE"+omitYear(day(seconds)), day(seconds).Format(time.DateOnly))
	case messagingProperty:
		w.labelled(v.parts["service"], "IMPP", "x-apple:"+cmp.Or(v.parts["username"], v.text))
	case profileProperty:
		w.labelled(v.parts["service"], "X-SOCIALPROFILE", cmp.Or(v.parts["url"], v.parts["username"], v.text))
	default:
		texts := []string{v.text}
		for _, key := range slices.Sorted(maps.Keys(v.parts)) {
			texts = append(texts, key+"="+v.parts[key])
		}
		w.labelled(v.label, fmt.Sprintf("X-IPHONE-PROPERTY-%d", v.property), texts...)
	}
}

func joinFilled(separator string, texts ...string) string {
	return strings.Join(slices.DeleteFunc(texts, func(text string) bool { return text == "" }), separator)
}

func (w *vCard) labelled(label, name string, texts ...string) {
	switch standard, ok := types[label]; {
	case ok:
		w.line(name+";TYPE="+standard, texts...)
	case label == "":
		w.line(name, texts...)
	default:
		w.groups++
		group := fmt.Sprintf("item%d.", w.groups)
		w.line(group+name, texts...)
		w.line(group+"X-ABLabel", strings.TrimSuffix(strings.TrimPrefix(label, "_$!<"), ">!$_"))
	}
}

var escaper = strings.NewReplacer(`\`, `\\`, ",", `\,`, ";", `\;`, "\r\n", `\n`, "\r", `\n`, "\n", `\n`, "\u2028", `\n`, "\u2029", `\n`)

// line writes a property whose value is the texts, with semicolons between them.
func (w *vCard) line(name string, texts ...string) {
	escaped := make([]string, len(texts))
	for i, text := range texts {
		escaped[i] = strings.Map(dropControl, escaper.Replace(text))
	}
	w.fold(name + ":" + strings.Join(escaped, ";"))
}

func dropControl(r rune) rune {
	if unicode.IsControl(r) && r != '\t' {
		return -1
	}
	return r
}

// fold writes a line in pieces of at most 75 bytes, and splits no character.
func (w *vCard) fold(line string) {
	const room = 74 // beside the space that starts each later piece
	for len(line) > room {
		n := room
		for !utf8.RuneStart(line[n]) {
			n--
		}
		w.data = append(w.data, line[:n]...)
		w.data = append(w.data, "\r\n "...)
		line = line[n:]
	}
	w.data = append(w.data, line...)
	w.data = append(w.data, "\r\n"...)
}
