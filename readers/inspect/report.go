package inspect

import (
	"encoding/json"
	"time"
)

// A Report is what an input holds.
type Report struct {
	// Items has each package or image before what is inside it.
	Items []*Item
	// Unread has an error for each part of the input that could not be looked at, and so
	// may hold more items. It is normally a [*convert.EntryError].
	Unread []error
	// Warnings are those of reading the input.
	Warnings []string

	icon *appIcon // nil if there is no app
}

// A Kind is a kind of item.
type Kind string

// The kinds.
const (
	Package    Kind = "package" // an installer, a xip or any other xar
	Image      Kind = "image"   // a disk image
	Bundle     Kind = "bundle"  // an app, a framework or a plug-in, with the code nested in it
	Executable Kind = "executable"
)

// A Status is the verdict on an item.
type Status string

// The statuses.
const (
	// Valid means that every sealed byte is as signed, by a certificate that Apple issued
	// for that use.
	Valid Status = "valid"
	// Adhoc means whole, and signed by nobody.
	Adhoc Status = "adhoc"
	// Untrusted means whole, but the certificate is not from Apple or not for this use.
	Untrusted Status = "untrusted"
	// Invalid means changed or damaged, or signed in a way that is not understood.
	Invalid Status = "invalid"
	// Unsigned means that there is no signature.
	Unsigned Status = "unsigned"
)

// An Item is one piece of software. Its text comes from the input, and is not safe to print
// as it is. A field is empty if the item does not have it.
type Item struct {
	// Path is "." for the input itself. A package or an image inside it counts as a folder.
	Path string
	Kind Kind

	Status Status
	// Problems are the causes of Invalid or Untrusted.
	Problems []string
	// Objections leave the status as it is. They are what a strict check would refuse, such
	// as a file in a place that no signature covers.
	Objections []string

	// Signer is the name in the certificate. Unless the item is Valid, that is only a claim.
	Signer     string
	Identifier string
	// Team and Timestamp are set only if the item is Valid.
	Team      string
	Timestamp time.Time
	// Expired means that the signer's certificate has run out. That is so for most older software.
	Expired bool
	// Notarized means that a ticket from Apple covers the item, which is not Invalid. The
	// ticket is stapled to the item or to one around it. Software can be notarized without one.
	Notarized bool

	ID, Name, Version, Build, MinimumOS string
	Architectures                       []string
	// Scripts are the paths of what a package brings to run as it installs.
	Scripts []string
	// Entitlements is a JSON object.
	Entitlements json.RawMessage

	// outer is the item whose signature, if it has one, also covers this one; or nil.
	outer *Item
	// holdsItems means that it is the outer of another.
	holdsItems bool
}

// Verdict says in a few plain words what the status means.
func (it *Item) Verdict() string {
	switch it.Status {
	case Valid:
		return "unchanged since it was signed, with a certificate from Apple"
	case Adhoc:
		return "whole, but signed by nobody, so anyone could have made it"
	case Untrusted:
		return "whole, but Apple does not vouch for the signer"
	case Unsigned:
		return "there is no signature to check"
	}
	return "not as it was signed, or its signature cannot be checked"
}
