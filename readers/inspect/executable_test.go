package inspect_test

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/inspect"
)

const entitlements = `<plist><dict><key>com.apple.security.app-sandbox</key><true/></dict></plist>`

// full has every kind of blob.
var full = with(signed, func(o *build.CodeOptions) { o.Alternate, o.Entitlements = true, entitlements })

func thin(o build.CodeOptions) []byte { return build.MachO("the program", o, build.ARM).Data }

func edited(o build.CodeOptions, change func(build.Blobs)) []byte {
	o.Edit = change
	return thin(o)
}

func blobsOf(text string, o build.CodeOptions) (blobs build.Blobs) {
	o.Edit = func(b build.Blobs) { blobs = b }
	build.MachO(text, o, build.ARM)
	return blobs
}

func TestExecutable(t *testing.T) {
	it := first(t, build.MachO(build.Prose(10_000), full, build.Intel, build.ARM).Data)
	want(t, it, inspect.Valid)
	rig.Equal(t, []string{it.Path, string(it.Kind), it.Signer, it.Team, it.Identifier}, []string{".", "executable", "Test Developer", build.Team, "org.example.code"})
	rig.Equal(t, it.Architectures, []string{"x86_64", "arm64"})
	rig.Equal(t, it.Timestamp, build.Epoch)
	rig.Equal(t, string(it.Entitlements), `{"com.apple.security.app-sandbox":true}`)
	rig.Equal(t, it.Expired || it.Notarized || it.Objections != nil, false)

	want(t, first(t, thin(build.CodeOptions{})), inspect.Adhoc)
	want(t, first(t, build.UnsignedMachO(build.ARM, "text")), inspect.Unsigned)
}

func TestWhatAProgramSaysOfItself(t *testing.T) {
	o := with(signed, func(o *build.CodeOptions) {
		o.InfoPlist = `<plist><dict><key>CFBundleShortVersionString</key><string>2.5</string></dict></plist>`
	})
	it := first(t, build.MachO("text", o, build.ARM, build.Intel).Data)
	want(t, it, inspect.Valid)
	rig.Equal(t, []string{it.Version, it.MinimumOS}, []string{"2.5", "10.9.5"})
	rig.Equal(t, first(t, thin(signed)).MinimumOS, "11.0")
}

func TestEverySealedByteOfAnExecutable(t *testing.T) {
	var blobs build.Blobs
	data := edited(with(full, func(o *build.CodeOptions) { o.Stamp = nil }), func(b build.Blobs) { blobs = b })
	want(t, first(t, data), inspect.Valid)
	wantSealed(t, data, 0, rig.Find(t, data, "\xfa\xde\x0c\xc0"), 1)
	for slot, blob := range blobs {
		if start := bytes.Index(data, blob); slot != build.SlotCMS {
			wantSealed(t, data, start, start+len(blob), 2)
		}
	}
	for _, signedPart := range [][]byte{apple.Developer.Certificate.Raw, apple.Issuer.Certificate.Raw, []byte("<key>cdhashes")} {
		start := bytes.Index(data, signedPart)
		wantSealed(t, data, start, start+len(signedPart), 5)
	}
}

func TestBlobs(t *testing.T) {
	other := blobsOf("any program", full)
	weak := blobsOf("the program", full)[build.SlotDirectory]
	for name, c := range map[string]struct {
		options build.CodeOptions
		change  func(build.Blobs)
		words   string
	}{
		"swapped alternate":     {full, func(b build.Blobs) { b[build.SlotAlternate] = other[build.SlotAlternate] }, "not one that was signed"},
		"added alternate":       {signed, func(b build.Blobs) { b[build.SlotAlternate] = weak }, "not one that was signed"},
		"second alternate":      {full, func(b build.Blobs) { b[build.SlotAlternate+1] = other[build.SlotAlternate] }, "not one that was signed"},
		"removed alternate":     {full, func(b build.Blobs) { delete(b, build.SlotAlternate) }, "was removed"},
		"another's message":     {full, func(b build.Blobs) { b[build.SlotCMS] = other[build.SlotCMS] }, "other content"},
		"removed message":       {signed, func(b build.Blobs) { delete(b, build.SlotCMS) }, "no signer"},
		"emptied message":       {signed, func(b build.Blobs) { b[build.SlotCMS] = nil }, "no signer"},
		"zeroed message":        {signed, func(b build.Blobs) { clear(b[build.SlotCMS]) }, "cannot be read"},
		"ad hoc with a message": {build.CodeOptions{}, func(b build.Blobs) { b[build.SlotCMS] = other[build.SlotCMS] }, "ad hoc"},
		"removed directory":     {signed, func(b build.Blobs) { delete(b, build.SlotDirectory) }, "no code directory"},
		"added entitlements":    {signed, func(b build.Blobs) { b[build.SlotEntitlements] = other[build.SlotEntitlements] }, "does not seal the list of entitlements"},
		"added DER":             {signed, func(b build.Blobs) { b[7] = other[build.SlotEntitlements] }, "does not seal the list of entitlements"},
		"removed entitlements":  {full, func(b build.Blobs) { delete(b, build.SlotEntitlements) }, "entitlements is missing"},
		"unknown slot":          {signed, func(b build.Blobs) { b[0x777] = other[build.SlotEntitlements] }, "0x777 is unknown"},
		"a seal in a slot":      {signed, func(b build.Blobs) { b[3] = other[build.SlotEntitlements] }, "copy of CodeResources"},
		"unknown hash":          {build.CodeOptions{}, func(b build.Blobs) { b[build.SlotDirectory][37] = 9 }, "hash type 9"},
		"unknown version":       {build.CodeOptions{}, func(b build.Blobs) { b[build.SlotDirectory][9] = 3 }, "version 0x30200"},
		"scattered pages":       {build.CodeOptions{}, func(b build.Blobs) { b[build.SlotDirectory][47] = 1 }, "scattered"},
		"fewer bytes covered":   {build.CodeOptions{}, func(b build.Blobs) { b[build.SlotDirectory][35]-- }, "were signed"},
		"no pages":              {build.CodeOptions{}, func(b build.Blobs) { b[build.SlotDirectory][31] = 0 }, "malformed"},
	} {
		t.Run(name, func(t *testing.T) {
			it := first(t, edited(c.options, c.change))
			want(t, it, inspect.Invalid, c.words)
			rig.Equal(t, it.Entitlements == nil, true)
		})
	}
}

func TestSlices(t *testing.T) {
	intel := func(o build.CodeOptions) []byte { return build.MachO("other text", o, build.Intel).Data }
	rival := apple.Issuer.Issue(build.CertificateOptions{Name: "Test Developer", Team: "RIVAL", Usage: build.UsageCode, Mark: build.MarkApplication})
	for name, c := range map[string]struct {
		other []byte
		words string
	}{
		"unsigned":        {build.UnsignedMachO(build.Intel, "text"), "same signer"},
		"ad hoc":          {intel(build.CodeOptions{}), "same signer"},
		"forged":          {intel(signedBy(forger.Developer)), "same signer"},
		"another team":    {intel(build.CodeOptions{Signer: rival}), "same signer"},
		"another program": {intel(signedAs("org.example.other")), "different programs"},
		"changed":         {flipped(intel(signed), 70), "x86_64: the content was changed"},
		"no Mach-O":       {[]byte(strings.Repeat("#!/bin/sh\n", 9)), "not a Mach-O"},
		"same processor":  {thin(signed), "repeat"},
	} {
		t.Run(name, func(t *testing.T) {
			want(t, first(t, build.Universal(thin(signed), c.other)), inspect.Invalid, c.words)
			want(t, first(t, build.Universal(c.other, thin(signed))), inspect.Invalid, c.words)
		})
	}

	const countAt, secondRowAt = 7, 28
	whole := build.Universal(intel(signed), thin(signed))
	want(t, first(t, whole), inspect.Valid)
	want(t, first(t, flipped(whole, secondRowAt+3)), inspect.Invalid, "in its place is for arm64")
	want(t, first(t, whole[:len(whole)-1]), inspect.Invalid, "outside the file")

	overlapping := bytes.Clone(whole)
	binary.BigEndian.PutUint32(overlapping[secondRowAt+8:], 300)
	want(t, first(t, overlapping), inspect.Invalid, "overlap")

	hidden := build.Universal(intel(signed), thin(build.CodeOptions{}))
	hidden[countAt] = 1
	want(t, first(t, hidden), inspect.Invalid, "same signer")

	older := intel(with(signed, func(o *build.CodeOptions) { o.Stamp = apple.Timestamps.Stamper(build.Epoch.AddDate(0, -1, 0)) }))
	rig.Contains(t, strings.Join(first(t, build.Universal(older, thin(signed))).Objections, ""), "different days")

	byLinker := build.Universal(build.UnsignedMachO(build.Intel, "text"), thin(build.CodeOptions{}))
	want(t, first(t, byLinker), inspect.Unsigned)
}

func TestBytesThatNoSignatureCovers(t *testing.T) {
	universal := build.MachO("text", signed, build.Intel, build.ARM).Data
	for words, data := range map[string][]byte{
		"4 bytes after the signature":         append(thin(signed), "more"...),
		"4 bytes after its last architecture": slices.Concat(universal, []byte("more")),
		"between its architectures":           flipped(universal, 200),
	} {
		it := first(t, data)
		want(t, it, inspect.Valid)
		rig.Contains(t, strings.Join(it.Objections, "\n"), words)
	}
}

func TestCertificates(t *testing.T) {
	developer := build.CertificateOptions{Name: "Someone", Team: build.Team, Usage: build.UsageCode, Mark: build.MarkApplication}
	issue := func(change func(*build.CertificateOptions)) *build.Identity {
		return apple.Issuer.Issue(with(developer, change))
	}
	// The forger signs a certificate that names the true issuer, and sends that along.
	impostor := *forger.Developer
	impostor.Issuer = apple.Issuer
	// The forger sends a root with the true one's name and key, which signed nothing of the chain.
	borrowed := *forger.Developer
	borrowed.Issuer = &build.Identity{Certificate: forger.Issuer.Certificate, Issuer: apple.Root}

	for name, c := range map[string]struct {
		signer *build.Identity
		words  string
	}{
		"a root with Apple's name": {forger.Developer, "Apple's name but not Apple's key"},
		"the true root beside it":  {&borrowed, "Apple's name but not Apple's key"},
		"the true issuer's name":   {&impostor, "not at Apple"},
		"self-signed":              {(*build.Identity)(nil).Issue(developer), `ends at "Someone"`},
		"a leaf as an authority":   {apple.Developer.Issue(developer), `"Test Developer" had no authority`},
		"for installers":           {apple.Installer, "not for signing code"},
		"for timestamps":           {apple.Timestamps, "not for signing code"},
		"an authority itself":      {apple.Issuer, "not for signing code"},
		"no mark":                  {issue(func(o *build.CertificateOptions) { o.Mark = "" }), "not for signing code"},
		"no usage":                 {issue(func(o *build.CertificateOptions) { o.Usage = "" }), "not for signing code"},
		"expired before signing":   {issue(func(o *build.CertificateOptions) { o.Until = build.Epoch.Add(-time.Hour) }), "not in force"},
		"an unknown extension": {
			apple.Root.Issue(build.CertificateOptions{Name: "Odd", Authority: true, Mark: "1.2.3.4"}).Issue(developer), "critical extension 1.2.3.4",
		},
	} {
		t.Run(name, func(t *testing.T) { want(t, first(t, thin(signedBy(c.signer))), inspect.Untrusted, c.words) })
	}

	lying := with(signed, func(o *build.CodeOptions) { o.Team = "OTHER" })
	want(t, first(t, thin(lying)), inspect.Invalid, `names the team "OTHER"`)

	store := issue(func(o *build.CertificateOptions) { o.Team, o.Mark = "Apple", "1.2.840.113635.100.6.1.9" })
	rig.Equal(t, first(t, thin(signedBy(store))).Team, build.Team)
	own := first(t, thin(signedBy(issue(func(o *build.CertificateOptions) { o.Team, o.Mark = "Apple Software", "1.2.840.113635.100.6.22" }))))
	want(t, own, inspect.Valid)
	rig.Equal(t, own.Team, "")
}

func TestOnlyAppleIsTrustedByDefault(t *testing.T) {
	report, err := inspect.Stream(t.Context(), bytes.NewReader(thin(signed)), inspect.Options{})
	rig.Check(t, err)
	want(t, report.Items[0], inspect.Untrusted, "Apple's name but not Apple's key")
}

func TestTimestamps(t *testing.T) {
	stamped := func(stamp build.Stamper) *inspect.Item {
		return first(t, thin(with(signed, func(o *build.CodeOptions) { o.Stamp = stamp })))
	}
	honest := signed.Stamp
	want(t, stamped(func([]byte) []byte { return honest([]byte("another signature")) }), inspect.Invalid, "another signature")
	want(t, stamped(func(s []byte) []byte { return bytes.Replace(honest(s), []byte("20231114"), []byte("20231113"), 1) }), inspect.Invalid, "timestamp does not verify")
	want(t, stamped(func([]byte) []byte { return apple.Timestamps.CMS(nil, nil) }), inspect.Invalid, "other than a time")
	want(t, stamped(forger.Timestamps.Stamper(build.Epoch)), inspect.Untrusted, "timestamp is not Apple's")
	want(t, stamped(apple.Developer.Stamper(build.Epoch)), inspect.Untrusted, "not for signing timestamps")
	want(t, stamped(apple.Timestamps.Stamper(build.Epoch.AddDate(5, 0, 0))), inspect.Untrusted, "not in force")

	none := stamped(nil)
	want(t, none, inspect.Valid)
	rig.Equal(t, none.Timestamp.IsZero(), true)
}

func TestTheDateChangesOnlyExpired(t *testing.T) {
	for _, stamp := range []build.Stamper{signed.Stamp, nil} {
		data := thin(with(signed, func(o *build.CodeOptions) { o.Stamp = stamp }))
		for _, years := range []int{-30, 0, 30} {
			at := with(options, func(o *inspect.Options) { o.Now = build.Epoch.AddDate(years, 0, 0) })
			report, err := inspect.Stream(t.Context(), bytes.NewReader(data), at)
			rig.Check(t, err)
			want(t, report.Items[0], inspect.Valid)
			rig.Equal(t, report.Items[0].Expired, years > 0)
		}
	}
}
