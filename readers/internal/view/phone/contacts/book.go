package contacts

import (
	"fmt"
	"slices"
	"strings"

	"github.com/unapple/unapple/readers/internal/view/phone/part"
)

// A Person is whoever has a number or an email address.
type Person struct {
	// Name is that of their card if they are Known, and otherwise the number or address.
	Name  string
	Known bool
	// Key is the same for all the numbers and addresses of one person.
	Key string
}

// A Book finds people by their numbers and email addresses.
type Book struct {
	listings map[string][]listing // by shelf
}

type listing struct {
	address string // as normalize gives it
	person  Person
}

// leastDigits is how many digits two numbers must end in to be taken for the same.
const leastDigits = 7

// Source is the glob that a part needs among its Sources to call Load.
const Source = database + "*"

// Load reads the backup's address book.
func Load(run *part.Run) *Book {
	book := &Book{listings: map[string][]listing{}}
	for i, c := range loadCards(run.Database(database)) {
		person := Person{Name: c.name(), Known: true, Key: fmt.Sprintf("card %d", i)}
		for _, v := range c.values {
			if person.Name != "" && (v.property == phoneProperty || v.property == emailProperty) {
				book.add(listing{normalize(v.text), person})
			}
		}
	}
	return book
}

func (b *Book) add(l listing) {
	const fullShelf = 100 // which keeps Find quick, whatever the book holds
	if on := shelf(l.address); len(b.listings[on]) < fullShelf {
		b.listings[on] = append(b.listings[on], l)
	}
}

// Find returns who has the address. A card has a number as it was typed, and a message has
// it with its country code, so failing an equal number, one that ends in the other will do.
func (b *Book) Find(address string) Person {
	wanted := normalize(address)
	var equal, alike []Person
	for _, l := range b.listings[shelf(wanted)] {
		switch {
		case l.address == wanted:
			equal = append(equal, l.person)
		case isDigits(wanted) && (strings.HasSuffix(l.address, wanted) || strings.HasSuffix(wanted, l.address)):
			alike = append(alike, l.person)
		}
	}
	if len(equal) == 0 {
		equal = alike
	}
	names := distinctNames(equal)
	switch {
	case wanted == "" || len(names) == 0:
		return Person{Name: address, Key: wanted}
	case len(names) == 1:
		return equal[0]
	}
	// A shared number, such as a household's, is nobody's in particular.
	return Person{Name: strings.Join(names, " or "), Known: true, Key: wanted}
}

// distinctNames returns the first few, which is all that is worth showing.
func distinctNames(people []Person) (names []string) {
	const most = 4
	for _, p := range people {
		if len(names) < most && !slices.Contains(names, p.Name) {
			names = append(names, p.Name)
		}
	}
	return names
}

// normalize returns a number's digits, without the zeros that are dialled before an area or
// country code, and any other address in lower case.
func normalize(address string) string {
	address = strings.ToLower(strings.TrimSpace(address))
	if strings.ContainsAny(address, "@abcdefghijklmnopqrstuvwxyz") {
		return address
	}
	digits := strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, address)
	if digits = strings.TrimLeft(digits, "0"); digits == "" {
		return address
	}
	return digits
}

// shelf returns what an address has in common with all that could be taken for it.
func shelf(address string) string {
	if len(address) > leastDigits && isDigits(address) {
		return address[len(address)-leastDigits:]
	}
	return address
}

func isDigits(text string) bool { return strings.Trim(text, "0123456789") == "" }
