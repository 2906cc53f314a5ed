package inspect

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"path"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/signature"
	"github.com/unapple/unapple/readers/internal/signature/bundle"
	"github.com/unapple/unapple/readers/internal/signature/code"
	"github.com/unapple/unapple/readers/internal/signature/ticket"
)

// add makes an item of a verdict. It also returns the place within that item.
func (n *inspection) add(at place, kind Kind, v *signature.Verdict) (_ *Item, inside place, err error) {
	if err := v.Problems.Fatal; err != nil {
		return nil, at, err
	}
	at.doubts.taint(v, at.name)
	it := &Item{Path: at.path(), Kind: kind, Status: Status(v.Status()), Identifier: v.Identifier, outer: at.outer}
	if at.outer != nil {
		at.outer.holdsItems = true
	}
	inside = at
	inside.outer = it
	if own := n.verifyTicket(v); own != nil {
		inside.tickets = append(slices.Clip(at.tickets), own)
	}
	covers := func(t ticket.Ticket) bool { return t.Covers(v.Hashes) }
	it.Notarized = it.Status != Invalid && slices.ContainsFunc(inside.tickets, covers)

	it.Problems, it.Objections = v.Problems.List(), v.Objections.List()
	if s := v.Signer; s != nil {
		it.Signer = s.Leaf().Subject.CommonName
		it.Expired = n.opts.Now.After(s.Leaf().NotAfter)
		if s.Distrust != nil {
			it.Problems = append(it.Problems, s.Distrust.Error())
		}
		if it.Status == Valid {
			it.Team, it.Timestamp = s.Team, s.Timestamp
		}
	}
	n.report.Items = append(n.report.Items, it)
	return it, inside, nil
}

// verifyTicket returns the stapled ticket if Apple has signed it, and adds any objection to v.
func (n *inspection) verifyTicket(v *signature.Verdict) ticket.Ticket {
	if v.Ticket == nil {
		return nil
	}
	t, err := ticket.Verify(n.opts.anchors, v.Ticket)
	if err != nil {
		v.Objections.Addf("the stapled ticket is not accepted: %v", err)
	} else if v.Hashes != nil && !t.Covers(v.Hashes) {
		v.Objections.Addf("the stapled ticket is for other software")
	}
	return t
}

// addCode is add for a bundle or an executable.
func (n *inspection) addCode(at place, kind Kind, r *code.Result, info bundle.Info) (_ *Item, inside place, err error) {
	it, inside, err := n.add(at, kind, &r.Verdict)
	if err != nil {
		return nil, at, err
	}
	it.ID, it.Name, it.Version, it.Build = info.ID, info.Name, info.Version, info.Build
	it.MinimumOS = cmp.Or(info.MinimumOS, r.MinimumOS.String())
	it.Architectures = r.Architectures
	if it.Status != Invalid {
		it.Entitlements = entitlementsJSON(r.Entitlements)
	}
	return it, inside, nil
}

func (n *inspection) addExecutable(at place, r *code.Result) error {
	_, _, err := n.addCode(at, Executable, r, bundle.ParseInfo(r.InfoPlist))
	return err
}

// entitlementsJSON returns nil for anything but a dictionary that JSON can hold.
func entitlementsJSON(list []byte) json.RawMessage {
	if list == nil || limit.FieldSize.Check(int64(len(list))) != nil {
		return nil
	}
	value, err := plist.Decode(list)
	if _, isDict := value.(map[string]any); err != nil || !isDict {
		return nil
	}
	encoded, _ := json.Marshal(value) // nil if it fails
	return encoded
}

// addUnread records that something at or below a place could not be read.
func (n *inspection) addUnread(at place, err error) {
	name := at.path()
	if named, ok := errors.AsType[*convert.EntryError](err); ok {
		err = named.Err
		if named.Path != at.name { // it names an entry of the archive at that place, and not the place itself
			name = path.Join(name, named.Path)
		}
	}
	n.report.Unread = append(n.report.Unread, unread{&convert.EntryError{Path: name, Err: err}, at.outer})
}

func (n *inspection) addWarnings(at place, warnings []string) {
	for _, warning := range warnings {
		if at.path() != "." {
			warning = fmt.Sprintf("in %q: %s", at.path(), warning)
		}
		n.report.Warnings = append(n.report.Warnings, warning)
	}
}
