package xar

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/member"
)

// A Seal is what ties the bytes of a xar to its signatures. They sign the digest of the
// table, and the table has a digest of each member.
type Seal struct {
	HeaderSize int64  // no signature covers the header
	Algorithm  string // of Digest, such as "sha1"; "none" if there is none
	Digest     []byte // of the packed table, as worked out here
	Signatures []Signature

	archive *archive
	end     int64
}

// A Signature is a <signature> or an <x-signature>.
type Signature struct {
	Style        string // "RSA" or "CMS"
	Value        *io.SectionReader
	Certificates [][]byte
}

// ReadSeal reads a table, with the same parser that the entries come from. It fails if
// the table does not have the digest that is stored with it. The caller closes the seal.
func ReadSeal(ctx context.Context, temp spool.Storage, file *io.SectionReader) (*Seal, error) {
	a, err := readArchive(&format.Env{Ctx: ctx, Job: new(convert.Job), Temp: temp}, file, new(format.Layer), nil)
	if err != nil {
		return nil, err
	}
	s := &Seal{Algorithm: a.algorithm, archive: a, end: a.heap}
	_, s.HeaderSize, _ = a.packed.Outer()
	var stored *io.SectionReader
	if s.Digest, stored, err = a.checkTable(); err != nil {
		return nil, errors.Join(fmt.Errorf("xar table of contents: %w", err), s.Close())
	}
	s.reach(stored)
	if err := s.findSignatures(); err != nil {
		return nil, errors.Join(fmt.Errorf("xar signature: %w", err), s.Close())
	}
	return s, nil
}

// Close releases the table.
func (s *Seal) Close() error { return s.archive.records.Close() }

// End returns the offset after the last byte that the table refers to. It is final once
// CheckMembers has returned.
func (s *Seal) End() int64 { return s.end }

func (s *Seal) reach(part *io.SectionReader) {
	if part != nil {
		_, start, size := part.Outer()
		s.end = max(s.end, start+size)
	}
}

func (s *Seal) findSignatures() error {
	for _, element := range s.archive.signatureElements() {
		value, err := s.archive.heapRange(element.text("offset"), element.text("size"))
		if err != nil {
			return err
		}
		s.reach(value)
		s.Signatures = append(s.Signatures, Signature{element.text("style"), value, element.certificates})
	}
	return nil
}

// A MemberCheck says whether the bytes of a member are those that the table describes.
type MemberCheck struct {
	Path       string
	HasContent bool
	Content    error
	Attributes error // of the first that fails
}

// CheckMembers reads the bytes of every member, and reports on each in turn.
func (s *Seal) CheckMembers(report func(MemberCheck)) error {
	a := s.archive
	var names []string // of the member and the directories around it
	var read int64
	check := func(b *blob) error {
		packed, err := a.checkSealed(b)
		s.reach(packed)
		if packed != nil {
			read += packed.Size()
		}
		return err
	}
	for i := range a.files.count {
		var f file
		if err := a.load(&f, i); err != nil {
			return err
		}
		names = append(names[:a.files.at(i).depth], f.name)
		result := MemberCheck{Path: path.Join(names...), HasContent: f.hasData}
		if f.hasData {
			result.Content = check(&f.data)
		}
		for n := range f.xattrs {
			result.Attributes = cmp.Or(result.Attributes, check(&f.xattrs[n]))
		}
		// Members can share their bytes, so a small file can ask for any amount of reading.
		if err := cmp.Or(context.Cause(a.env.Ctx), limit.TotalSize.Check(read)); err != nil {
			return err
		}
		report(result)
	}
	return nil
}

// checkSealed verifies the bytes of b by a digest that is fit for a signature, and
// returns where they are. It unpacks them only if they have no such digest as they are stored.
func (a *archive) checkSealed(b *blob) (*io.SectionReader, error) {
	m, err := a.member(b)
	if err != nil {
		return nil, err
	}
	switch {
	case m.Packed.Size() == 0 && m.Size == 0:
		return m.Packed, nil
	case b.archived.seals():
		m = &member.Member{Packed: m.Packed, Size: m.Packed.Size(), Codec: codec.Stored, PackedSum: m.PackedSum}
	case !b.extracted.seals():
		return m.Packed, errors.New("it has no checksum that a signature could rest on")
	}
	_, err = io.Copy(io.Discard, m.Body())
	return m.Packed, err
}

// seals reports whether c is there, and of a known kind that is stronger than MD5.
func (c checksum) seals() bool {
	return c.check("").New != nil && !strings.EqualFold(c.style, "md5")
}
