package plist

// A Likeness says how sure the content alone makes it that a text was meant as a list.
// Much that is valid as one is also a line of a program, or JSON.
type Likeness int

const (
	// Possible is what more often is something else, such as `x = 1;` or `"use strict";`.
	Possible Likeness = iota
	// Likely is what is seldom the whole of another file, such as `{}` or `Name = Garden;`.
	Likely
	// Certain is an array, or a dictionary with an "=" and either braces or quotes.
	Certain
)

// traits are what the tokens of a text list had.
type traits struct {
	first    byte // kind of token
	assigns  bool // an "="
	quotes   bool // a quoted string
	nonDigit bool // an "=" that was followed by something other than a number

	strings       int
	lines         int // on which a string starts
	blockComments bool
}

func (t traits) likeness() Likeness {
	switch {
	case t.first == '(', t.assigns && (t.first == '{' || t.quotes):
		return Certain
	case t.assigns && (t.nonDigit || t.blockComments):
		return Likely
	case t.strings == 0 && (t.first == '{' || t.blockComments):
		return Likely // an empty dictionary, or Xcode's template for a strings file
	case t.quotes && (t.blockComments || t.strings > 1 && t.strings == t.lines):
		return Likely // keys that are their own values
	}
	return Possible
}
