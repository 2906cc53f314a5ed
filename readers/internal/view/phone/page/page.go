// Package page is what the HTML pages of the phone view share: their head, with a policy that
// allows no script and no network, their colours, and their words for sizes and zones.
package page

import (
	_ "embed" // for the head and the style
	"fmt"
	"hash/fnv"
	"html/template"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/unapple/unapple/readers/internal/view/phone/part"
)

// Date is the layout of a date on a page.
const Date = "2 Jan 2006"

var (
	//go:embed page.html
	shared string
	//go:embed page.css
	sharedStyle string
)

// New returns a function that gives the templates in text, parsing them when it is first
// called. They can use "head", with a title, and "avatar", with a name. style is added to
// the style sheet that all pages have.
func New(text, style string) func() *template.Template {
	return sync.OnceValue(func() *template.Template {
		functions := template.FuncMap{
			"style":    func() template.CSS { return template.CSS(sharedStyle + style) },
			"link":     part.Link,
			"initials": initials,
			"hue":      hue,
			"date":     func(t time.Time) string { return t.Format(Date) },
		}
		return template.Must(template.New("").Funcs(functions).Parse(shared + text))
	})
}

// initials returns the first letters of a name's first and last words, or "" for a number.
func initials(name string) string {
	var letters []rune
	for word := range strings.FieldsSeq(name) {
		if first := []rune(word)[0]; unicode.IsLetter(first) {
			letters = append(letters, unicode.ToUpper(first))
		}
	}
	if len(letters) > 2 {
		letters = slices.Delete(letters, 1, len(letters)-1)
	}
	return string(letters)
}

// hue gives a name the same colour on every page, as an angle on the colour wheel.
func hue(name string) uint32 {
	const hues = 12
	h := fnv.New32a()
	h.Write([]byte(name))
	return h.Sum32() % hues * (360 / hues)
}

// Size returns a file's size as a person would say it.
func Size(bytes int64) string {
	switch n := float64(bytes); {
	case n < 1e3:
		return fmt.Sprintf("%d bytes", bytes)
	case n < 1e6:
		return fmt.Sprintf("%.0f kB", n/1e3)
	case n < 1e9:
		return fmt.Sprintf("%.1f MB", n/1e6)
	default:
		return fmt.Sprintf("%.1f GB", n/1e9)
	}
}

// Zones collects the time zones of a page's times: two, if the clocks changed between them.
// The zero value is empty.
type Zones struct {
	offsets []int
	names   []string
}

// Add notes the zone of a time, unless that is zero.
func (z *Zones) Add(t time.Time) {
	name, offset := t.Zone()
	if t.IsZero() || slices.Contains(z.offsets, offset) {
		return
	}
	full := "UTC"
	if offset != 0 {
		full += strings.TrimSuffix(t.Format("-07:00"), ":00")
	}
	if offset != 0 && name != "" && unicode.IsLetter(rune(name[0])) && !strings.HasPrefix(name, "UTC") {
		full = name + " (" + full + ")"
	}
	z.offsets, z.names = append(z.offsets, offset), append(z.names, full)
}

// String returns words such as "CET (UTC+01) or CEST (UTC+02)".
func (z *Zones) String() string { return strings.Join(z.names, " or ") }
