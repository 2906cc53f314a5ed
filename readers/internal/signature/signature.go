// Package signature has the verdict that every check of an Apple signature gives.
// The checks are in the packages below it, each of which uses only those before it:
//
//	trust        certificates: whose they are, and what they may sign
//	message      CMS signatures and their timestamps
//	ticket       notarization tickets
//	flatpkg      installer packages
//	code         code signatures: of a Mach-O file, any other file, a disk image
//	requirement  what a bundle demands of the code nested in it
//	bundle       bundles and the seals on their files
//
// A check returns no error. Whatever it cannot read or does not understand is a
// problem in the verdict, and a verdict with a problem is invalid.
package signature

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/signature/ticket"
	"github.com/unapple/unapple/readers/internal/signature/trust"
)

// A Status sums up a verdict.
type Status string

// The statuses.
const (
	Valid     Status = "valid"
	Adhoc     Status = "adhoc"
	Untrusted Status = "untrusted"
	Invalid   Status = "invalid"
	Unsigned  Status = "unsigned"
)

// A Verdict is what a check found. The zero value is that of something unsigned.
type Verdict struct {
	Signed     bool
	Signer     *trust.Signer // nil if the signature is ad hoc
	Identifier string

	// Problems are the ways in which it is not as it was signed.
	Problems Findings
	// Objections are oddities that leave every sealed byte as it was.
	Objections Findings

	// Hashes has an item for each architecture, or one for anything but a Mach-O
	// file: the hashes, any of which a ticket may list it by.
	Hashes [][]ticket.Hash
	// Ticket is the stapled ticket, not yet verified, or nil.
	Ticket []byte
}

// Status returns the worst that v has to say.
func (v *Verdict) Status() Status {
	switch {
	case len(v.Problems.list) > 0:
		return Invalid
	case !v.Signed:
		return Unsigned
	case v.Signer == nil:
		return Adhoc
	case v.Signer.Distrust != nil:
		return Untrusted
	}
	return Valid
}

// SameSigner reports whether both are by one certificate, or both by none.
func (v *Verdict) SameSigner(other *Verdict) bool {
	if v.Signer == nil || other.Signer == nil {
		return v.Signer == other.Signer
	}
	return v.Signer.Leaf().Equal(other.Signer.Leaf())
}

// Include adds the problems and objections of a part, with the prefix before each.
func (v *Verdict) Include(prefix string, part *Verdict) {
	v.Problems.include(prefix, part.Problems)
	v.Objections.include(prefix, part.Objections)
}

// Findings are sentences for a person. Past the first hundred they are only counted.
type Findings struct {
	list []string
	more int
	// Fatal is an error that was quoted in a finding and is no fault of the input, such as
	// a full temporary directory. The verdict is then of no use.
	Fatal error
}

const mostFindings = 100

// Addf adds a finding, once.
func (f *Findings) Addf(format string, args ...any) {
	for _, arg := range args {
		if err, ok := arg.(error); ok && convert.IsFatal(err) {
			f.Fatal = err
		}
	}
	if len(f.list) == mostFindings {
		f.more++
		return
	}
	if finding := fmt.Sprintf(format, args...); !slices.Contains(f.list, finding) {
		f.list = append(f.list, finding)
	}
}

// Add adds the message of err, unless that is nil.
func (f *Findings) Add(err error) {
	if err != nil {
		f.Addf("%v", err)
	}
}

func (f *Findings) include(prefix string, other Findings) {
	for _, finding := range other.list {
		f.Addf("%s%s", prefix, finding)
	}
	f.more += other.more
	f.Fatal = cmp.Or(f.Fatal, other.Fatal)
}

// List returns the findings, and last the number of any that were only counted.
func (f *Findings) List() []string {
	list := slices.Clone(f.list)
	if f.more > 0 {
		list = append(list, fmt.Sprintf("and %d more", f.more))
	}
	return list
}
