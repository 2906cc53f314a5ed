package code

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/signature"
	"github.com/unapple/unapple/readers/internal/signature/trust"
)

// checkMachO checks every architecture, since each has a signature of its own and a Mac
// runs whichever suits it.
func checkMachO(anchors trust.Anchors, file *io.SectionReader, bundle *Bundle) *Result {
	r := new(Result)
	l, err := readLayout(file)
	if err != nil {
		r.Problems.Add(err)
		return r
	}
	if l.slices == nil {
		r.addPart(anchors, file, nil, bundle)
		r.Include("", r.Parts[0])
		r.sumUp()
		return r
	}
	gaps, err := l.gaps(file.Size())
	if err != nil {
		r.Problems.Add(err)
		return r
	}
	for _, s := range l.slices {
		r.addPart(anchors, io.NewSectionReader(file, s.Offset, s.Size), &s.architecture, bundle)
	}
	differ := slices.ContainsFunc(r.Parts, func(v *signature.Verdict) bool {
		return !slices.Equal(v.Problems.List(), r.Parts[0].Problems.List())
	})
	for i, part := range r.Parts {
		prefix := ""
		if differ {
			prefix = l.slices[i].String() + ": "
		}
		r.Include(prefix, part)
	}
	r.sumUp()
	if r.Signed {
		r.checkGaps(file, gaps)
	}
	return r
}

// addPart checks the file of one architecture. promised is what a universal header calls it, or nil.
func (r *Result) addPart(anchors trust.Anchors, file *io.SectionReader, promised *architecture, bundle *Bundle) {
	v, err := r.checkProgram(anchors, file, promised, bundle)
	if err != nil {
		v = new(signature.Verdict)
		v.Problems.Add(err)
	}
	r.Parts = append(r.Parts, v)
}

func (r *Result) checkProgram(anchors trust.Anchors, file *io.SectionReader, promised *architecture, bundle *Bundle) (*signature.Verdict, error) {
	p, err := readProgram(file)
	if err != nil {
		return nil, err
	}
	infoPlist, err := r.describe(p, file)
	switch {
	case err != nil:
		return nil, err
	case p.signature == nil:
		return new(signature.Verdict), nil
	case promised != nil && *promised != p.architecture():
		return nil, fmt.Errorf("the code in its place is for %s", p.architecture())
	case p.signature.Offset < p.commandsEnd:
		return nil, errors.New("the signature lies among the load commands")
	}
	b, err := readSuperblob(file, *p.signature)
	if err != nil {
		return nil, fmt.Errorf("the signature cannot be read: %w", err)
	}
	outside := bundle.slots()
	if bundle == nil && b.sealsInfoPlist() {
		outside = blobs{slotInfoPlist: infoPlist}
	}
	v := b.check(anchors, io.NewSectionReader(file, 0, p.signature.Offset), outside)
	if p.encrypted && v.Status() == signature.Invalid {
		v.Problems.Addf("it is encrypted for the App Store, and only a device can compare it with its signature")
	}
	if extra := file.Size() - p.signature.Offset - p.signature.Size; extra > 0 {
		v.Objections.Addf("%d bytes after the signature are not sealed", extra)
	}
	if r.Entitlements == nil {
		r.Entitlements = b.entitlements()
	}
	return v, nil
}

// describe adds what a program says of itself, and returns the Info.plist in its section, or nil.
func (r *Result) describe(p *program, file *io.SectionReader) (infoPlist []byte, err error) {
	r.Architectures = append(r.Architectures, p.architecture().String())
	if p.minimumOS != 0 {
		r.MinimumOS = min(cmp.Or(r.MinimumOS, p.minimumOS), p.minimumOS)
	}
	if p.infoPlist == nil || !p.infoPlist.Within(file.Size()) || p.infoPlist.Size > limit.FieldSize.Max() {
		return nil, nil // a signature that seals one then says that it is missing
	}
	r.InfoPlist, err = byteio.ReadRange(file, *p.infoPlist)
	return r.InfoPlist, err
}

// sealsInfoPlist is false for the linker's signature, which leaves a section to the pages.
func (b blobs) sealsInfoPlist() bool {
	d, err := parseDirectory(b[slotDirectory])
	return err == nil && !byteio.IsZero(d.special(slotInfoPlist))
}

// sumUp gives r the signature that all its parts share.
func (r *Result) sumUp() {
	i := slices.IndexFunc(r.Parts, func(v *signature.Verdict) bool { return v.Signer != nil })
	if i < 0 {
		// The linker signs arm64 and not x86_64. Such a file is unsigned, and not damaged.
		r.Signed = !slices.ContainsFunc(r.Parts, func(v *signature.Verdict) bool { return !v.Signed })
		if r.Signed {
			r.Identifier = r.Parts[0].Identifier
		}
	} else {
		r.Signed, r.Signer, r.Identifier = true, r.Parts[i].Signer, r.Parts[i].Identifier
	}
	for _, v := range r.Parts {
		if r.Signed {
			r.Hashes = append(r.Hashes, v.Hashes...)
		}
		switch {
		case r.Signer == nil, v.Status() == signature.Invalid:
		case !r.SameSigner(v):
			r.Problems.Addf("its architectures do not all have the same signer")
		case v.Identifier != r.Identifier:
			r.Problems.Addf("its architectures were signed as different programs, %q and %q", r.Identifier, v.Identifier)
		case v.Signer.Distrust != nil:
			r.Signer = v.Signer
		case farApart(v.Signer.Timestamp, r.Signer.Timestamp):
			r.Objections.Addf("its architectures were signed on different days, and may be of different versions")
		}
	}
}

// farApart is only a sign, since nothing ties one architecture to another and anyone can
// remove a timestamp.
func farApart(a, b time.Time) bool {
	return !a.IsZero() && !b.IsZero() && a.Sub(b).Abs() > 24*time.Hour
}

// checkGaps wants zeros before each slice, and nothing after the last.
func (r *Result) checkGaps(file *io.SectionReader, gaps []byteio.Range) {
	last := len(gaps) - 1
	for _, gap := range gaps[:last] {
		zeros, err := byteio.OnlyZeros(io.NewSectionReader(file, gap.Offset, gap.Size))
		r.Problems.Add(err)
		if !zeros {
			r.Objections.Addf("there are bytes between its architectures that are not sealed")
		}
	}
	if extra := gaps[last].Size; extra > 0 {
		r.Objections.Addf("%d bytes after its last architecture are not sealed", extra)
	}
}
