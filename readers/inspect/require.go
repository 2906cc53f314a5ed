package inspect

import (
	"errors"
	"fmt"
)

// A Requirement is what the software in an input must be. Each field that is set must hold.
type Requirement struct {
	Signed    bool   // it is Valid
	Notarized bool   // it is Notarized, and not Untrusted
	Team      string // it is Valid, and of this team
}

// An unread is an error of Report.Unread, with the item that the part lies in, or nil.
type unread struct {
	error
	outer *Item
}

func (u unread) Unwrap() error { return u.error }

// Unmet returns an error for each reason that the input does not meet a requirement.
//
// Every item must meet it, or lie inside one that does. An unsigned image is judged by
// what it holds. An Invalid item fails wherever it lies, and so does an input with no item.
func (r *Report) Unmet(want Requirement) (reasons []error) {
	if len(r.Items) == 0 {
		return []error{errors.New("it holds no software")}
	}
	for _, it := range r.Items {
		switch lack := want.lackOf(it); {
		case lack == "":
		case it.Status != Invalid && want.coversFrom(it.outer):
		case it.Kind == Image && it.Status == Unsigned && it.holdsItems:
		default:
			reasons = append(reasons, fmt.Errorf("%s %s", it.noun(), lack))
		}
	}
	for _, err := range r.Unread {
		if part, _ := errors.AsType[unread](err); !want.coversFrom(part.outer) {
			return append(reasons, errors.New("a part of it could not be read"))
		}
	}
	return reasons
}

// coversFrom reports whether it, or an item around it, meets the requirement.
func (want Requirement) coversFrom(it *Item) bool {
	for ; it != nil; it = it.outer {
		if want.lackOf(it) == "" {
			return true
		}
	}
	return false
}

// lackOf returns "" for an item that meets the requirement by itself.
func (want Requirement) lackOf(it *Item) string {
	needsValid := want.Signed || want.Team != ""
	switch {
	case it.Status == Adhoc && needsValid:
		return "is signed only ad hoc"
	case it.Status == Invalid, it.Status != Valid && needsValid, it.Status == Untrusted && want.Notarized:
		return "is " + string(it.Status)
	case want.Team != "" && it.Team == "":
		return "is of no team"
	case want.Team != "" && it.Team != want.Team:
		return fmt.Sprintf("is of the team %q, and not of %q", it.Team, want.Team)
	case want.Notarized && !it.Notarized:
		return "has no notarization ticket stapled"
	}
	return ""
}

func (it *Item) noun() string {
	if it.Path == "." {
		return "the " + string(it.Kind)
	}
	return fmt.Sprintf("%q", it.Path)
}
