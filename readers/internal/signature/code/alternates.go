package code

import (
	"bytes"
	"encoding/asn1"
	"errors"
	"slices"

	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/signature/message"
)

// The message signs only the first directory. Two of its signed attributes list them all.
var (
	// oidHashList is a property list with an array "cdhashes".
	oidHashList = asn1.ObjectIdentifier{1, 2, 840, 113635, 100, 9, 1}
	// oidDigests has a value for each directory: an algorithm, and the whole digest.
	oidDigests = asn1.ObjectIdentifier{1, 2, 840, 113635, 100, 9, 2}
)

var errHashList = errors.New("the signature's list of code directories cannot be read")

// A listing says whether it stands for a directory.
type listing func(*directory) bool

// checkAlternates requires the directories to be those that were signed, no more and no fewer.
func checkAlternates(m *message.Message, directories []*directory) error {
	short, err := readHashList(m.Attribute(oidHashList))
	if err != nil {
		return err
	}
	whole, err := readDigests(m.Attribute(oidDigests))
	if err != nil {
		return err
	}
	listings := slices.Concat(short, whole)
	if len(listings) > 2*(1+mostAlternates) {
		return errHashList
	}
	for _, d := range directories[1:] {
		if !slices.ContainsFunc(listings, func(standsFor listing) bool { return standsFor(d) }) {
			return errors.New("an alternate code directory is not one that was signed")
		}
	}
	for _, standsFor := range listings {
		if !slices.ContainsFunc(directories, standsFor) {
			return errors.New("an alternate code directory was removed")
		}
	}
	return nil
}

func readHashList(value []byte) (listings []listing, err error) {
	if value == nil {
		return nil, nil
	}
	var text []byte
	if _, err := asn1.Unmarshal(value, &text); err != nil {
		return nil, errHashList
	}
	root, err := plist.Parse(text)
	dict, _ := root.(plist.Dict)
	hashes, ok := dict.Get("cdhashes").(plist.Array)
	if err != nil || !ok {
		return nil, errHashList
	}
	for _, item := range hashes {
		want, _ := item.(plist.Data)
		listings = append(listings, func(d *directory) bool {
			got := d.hash()
			return bytes.Equal(got.Digest[:], want)
		})
	}
	return listings, nil
}

func readDigests(values []byte) (listings []listing, err error) {
	for len(values) > 0 {
		var want struct {
			Algorithm asn1.ObjectIdentifier
			Digest    []byte
		}
		if values, err = asn1.Unmarshal(values, &want); err != nil {
			return nil, errHashList
		}
		listings = append(listings, func(d *directory) bool {
			got, err := message.Digest(want.Algorithm, d.raw)
			return err == nil && bytes.Equal(got, want.Digest)
		})
	}
	return listings, nil
}
