// Package part is what the parts of the phone view have in common: how one is described,
// and the Run through which it reads the backup and writes its files.
package part

import (
	"strconv"
	"time"
)

// A Part is one kind of content.
type Part struct {
	// Path is its folder or file at the top of the view.
	Path string
	// Start is the file in that folder which a person opens first, if there is one.
	Start string
	// Unit is what it counts.
	Unit Noun
	Icon Icon
	// Sources are globs for the files and folders of the backup that it reads. It sees no
	// others, unless another part wants them.
	Sources []string
	// Xattrs are the extended attributes that it reads.
	Xattrs []string
	// Read writes the part, and returns how many units it holds.
	Read func(*Run) int
}

// An Icon stands for a part on the page over them.
type Icon struct {
	Hue     int    // an angle on the colour wheel
	Outline string // an SVG path in a square of 24
}

// The folders, within a part, for what the phone keeps out of sight.
const (
	Hidden  = "Hidden"
	Deleted = "Recently Deleted"
)

// Strays is the folder, within a part, for files that no row of its database leads to.
const Strays = "Other attachments"

// A Noun is a phrase for one thing and for several.
type Noun struct{ One, Many string }

// For returns the phrase that goes with the number n.
func (noun Noun) For(n int) string {
	if n == 1 {
		return noun.One
	}
	return noun.Many
}

// Count returns a phrase such as "1,234 notes".
func (noun Noun) Count(n int) string { return Number(n) + " " + noun.For(n) }

// Number returns a count with commas between its thousands.
func Number(n int) string {
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// A Gap is the things of one kind that the backup does not give, though nothing is wrong with
// it: photos that are only in iCloud, say.
type Gap struct {
	Kind  Noun
	Items []Item
}

// An Item tells a person which thing is meant.
type Item struct {
	Name  string
	Where string    // its conversation or folder, or ""
	Time  time.Time // or zero
}
