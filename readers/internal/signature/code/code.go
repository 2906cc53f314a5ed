// Package code checks code signatures. One is a set of blobs, each in a numbered slot:
//
//	code directory  the hash of each page of the code, and of each blob in slots 1 and up
//	alternates      more directories, which say the same with other hashes
//	CMS message     signs the first directory, and lists the others; absent if ad hoc
//
// A Mach-O file and a disk image hold their blobs. Any other file has them beside it.
// Integers are big-endian, except in Mach-O's own headers.
package code

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/signature"
	"github.com/unapple/unapple/readers/internal/signature/message"
	"github.com/unapple/unapple/readers/internal/signature/ticket"
	"github.com/unapple/unapple/readers/internal/signature/trust"
)

// A Result is the verdict on a file, and what the file says of itself.
type Result struct {
	signature.Verdict
	// Parts has the verdict on each architecture, or on the whole of any other file.
	Parts         []*signature.Verdict
	Architectures []string
	MinimumOS     Version // the lowest of any architecture
	Entitlements  []byte  // a property list, or nil
	InfoPlist     []byte  // that a program outside a bundle has in a section, or nil
	// Detached means that the signature was not in the file itself.
	Detached bool
}

// A Bundle has the files that the signature of a bundle's executable seals. Each is nil
// if the bundle lacks it.
type Bundle struct{ InfoPlist, CodeResources []byte }

// Check returns the verdict on a file, which is the executable of bundle unless that is
// nil. detached has any blobs that are stored beside it, by their names: see [IsBlobName].
func Check(anchors trust.Anchors, file *io.SectionReader, bundle *Bundle, detached map[string][]byte) *Result {
	r := new(Result)
	if isMachO, err := IsMachO(file); isMachO {
		r = checkMachO(anchors, file, bundle)
	} else {
		r.Problems.Add(err)
	}
	if r.Status() != signature.Unsigned || len(detached) == 0 {
		return r
	}
	b := blobsByName(detached)
	part := b.check(anchors, file, bundle.slots())
	r.Verdict, r.Parts = *part, []*signature.Verdict{part}
	r.Entitlements, r.Detached = b.entitlements(), true
	return r
}

func (b *Bundle) slots() blobs {
	if b == nil {
		return nil
	}
	return blobs{slotInfoPlist: b.InfoPlist, slotResources: b.CodeResources}
}

// check returns the verdict on content, all of which must be signed. outside has the
// sealed things that are stored apart from the signature.
func (b blobs) check(anchors trust.Anchors, content *io.SectionReader, outside blobs) *signature.Verdict {
	v := new(signature.Verdict)
	if len(b) == 0 {
		return v
	}
	v.Signed = true
	directories, err := b.directories()
	if err != nil {
		v.Problems.Addf("the signature cannot be read: %v", err)
		return v
	}
	v.Identifier = directories[0].identifier
	v.Signer, err = checkSigner(anchors, directories, b[slotMessage])
	v.Problems.Add(err)

	sealed := maps.Clone(b)
	for _, slot := range []uint32{slotInfoPlist, slotResources, slotTrailer} {
		if b[slot] != nil {
			v.Problems.Addf("the signature holds a copy of %s", slotName(slot))
		}
		sealed[slot] = outside[slot]
	}
	var hashes []ticket.Hash
	for _, d := range directories {
		d.checkSlots(v, sealed)
		hashes = append(hashes, d.hash())
	}
	v.Hashes = [][]ticket.Hash{hashes}
	v.Problems.Add(checkPages(directories, content))
	return v
}

// directories returns the first directory, and then the alternates.
func (b blobs) directories() ([]*directory, error) {
	if b[slotDirectory] == nil {
		return nil, errors.New("it has no code directory")
	}
	var all []*directory
	for _, slot := range slices.Sorted(maps.Keys(b)) {
		switch {
		case slot == slotDirectory, slotAlternates <= slot && slot < slotAlternates+mostAlternates:
			d, err := parseDirectory(b[slot])
			if err != nil {
				return nil, err
			}
			all = append(all, d)
		case slot > mostSpecialSlots && slot != slotMessage:
			return nil, fmt.Errorf("slot %#x is unknown", slot)
		}
	}
	for _, d := range all[1:] {
		if d.identifier != all[0].identifier || d.team != all[0].team || d.isAdhoc() != all[0].isAdhoc() {
			return nil, errors.New("its code directories disagree")
		}
	}
	return all, nil
}

// checkSigner returns nil for an ad hoc signature.
func checkSigner(anchors trust.Anchors, directories []*directory, cms []byte) (*trust.Signer, error) {
	first := directories[0]
	switch {
	case first.isAdhoc() && len(cms) == 0:
		return nil, nil
	case first.isAdhoc():
		return nil, errors.New("the signature is marked as ad hoc, and yet has a signer")
	case len(cms) == 0:
		return nil, errors.New("the signature is not marked as ad hoc, and yet has no signer")
	}
	m, err := message.Verify(anchors, trust.Code, cms, first.raw, nil)
	if err != nil {
		return nil, err
	}
	signer := m.Signer
	switch {
	case signer.Owner == trust.AppStore:
		signer.Team = first.team
	case signer.Owner == trust.Developer && first.team != "" && first.team != signer.Team:
		return signer, fmt.Errorf("the signature names the team %q, but its certificate is of %q", first.team, signer.Team)
	}
	return signer, checkAlternates(m, directories)
}

// checkSlots compares the blobs with the hashes that d has for them.
func (d *directory) checkSlots(v *signature.Verdict, b blobs) {
	for slot := uint32(1); slot <= mostSpecialSlots; slot++ {
		want, blob := d.special(slot), b[slot]
		switch isSealed := !byteio.IsZero(want); {
		case !isSealed && blob != nil:
			v.Problems.Addf("the signature does not seal %s", slotName(slot))
		case isSealed && blob == nil:
			v.Problems.Addf("%s is missing", slotName(slot))
		case isSealed && !bytes.Equal(d.sum(blob), want):
			v.Problems.Addf("%s was changed", slotName(slot))
		}
	}
}
