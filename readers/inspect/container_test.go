package inspect_test

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/inspect"
)

var plainPkg = pkg(build.Tree{build.NewFile("a", "text")})

func signedPkg(change func(*build.PackageOptions)) []byte {
	return build.SignXAR(plainPkg, with(installer, change)).Data
}

func editingTable(pattern, replacement string) func(*build.PackageOptions) {
	return func(o *build.PackageOptions) {
		o.Edit = func(table []byte) []byte { return regexp.MustCompile(pattern).ReplaceAll(table, []byte(replacement)) }
	}
}

func TestPackage(t *testing.T) {
	it := first(t, build.SignXAR(plainPkg, installer).Data)
	want(t, it, inspect.Valid)
	rig.Equal(t, []string{it.Signer, it.Team, it.ID, it.Version}, []string{"Test Installer", build.Team, "org.example.demo", "1.2"})
	rig.Equal(t, it.Timestamp, build.Epoch)
	rig.Equal(t, it.Objections, nil)

	want(t, first(t, plainPkg), inspect.Unsigned)
	want(t, first(t, signedPkg(func(o *build.PackageOptions) { o.CMS = nil })), inspect.Valid)
	want(t, first(t, signedPkg(func(o *build.PackageOptions) { o.DoubleHash = true })), inspect.Valid)
	want(t, first(t, signedPkg(editingTable(`<archived-checksum.*?</archived-checksum>`, ""))), inspect.Valid)
}

func TestEverySealedByteOfAPackage(t *testing.T) {
	const headerSize = 28
	data := signedPkg(func(o *build.PackageOptions) { o.CMS = nil })
	wantSealed(t, data, headerSize, len(data)-500, 7)
	wantSealed(t, data, len(data)-500, len(data), 1)
}

func TestTamperedPackage(t *testing.T) {
	const rsaSize, cmsRoom = 128, 4096
	whole := build.SignXAR(plainPkg, installer).Data
	other := build.SignXAR(pkg(build.Tree{build.NewFile("a", "evil")}), installer).Data
	cmsAt := len(whole) - cmsRoom
	overwritten := func(at int, part []byte) []byte { return slices.Concat(whole[:at], part, whole[at+len(part):]) }
	longHeader := slices.Concat(whole[:4], []byte{0, 128}, whole[6:28], make([]byte, 100), whole[28:])
	twice := build.XAR(build.Tree{build.NewFile("Payload", "a"), build.NewFile("payload", "b")}, build.XAROptions{})

	for name, c := range map[string]struct {
		data  []byte
		words string
	}{
		"member":        {flipped(whole, rig.Find(t, whole, "<pkg-info")), `"PackageInfo" was changed`},
		"payload":       {flipped(whole, cmsAt-rsaSize-20), `"Payload" was changed`},
		"zeroed RSA":    {overwritten(cmsAt-rsaSize, make([]byte, rsaSize)), "RSA: the signature does not verify"},
		"zeroed CMS":    {overwritten(cmsAt, make([]byte, cmsRoom)), "CMS: the signature cannot be read"},
		"another's CMS": {overwritten(cmsAt, other[len(other)-cmsRoom:]), "other content"},
		"cut":           {whole[:cmsAt], "cut short"},
		"no algorithm":  {overwritten(27, []byte{0}), `"none"`},
		"long header":   {longHeader, "added to the header"},
		"two signers":   {signedPkg(func(o *build.PackageOptions) { o.CMS = forger.Installer }), "different signers"},
		"no checksums":  {signedPkg(editingTable(`<archived-checksum.*</extracted-checksum>`, "")), "no checksum"},
		"MD5":           {signedPkg(editingTable(`(?i)(ed-checksum style=)"sha1"`, `$1"md5"`)), "no checksum"},
		"unknown style": {signedPkg(editingTable(`style="CMS"`, `style="DSA"`)), "style of signature is unknown"},
		"member twice":  {build.SignXAR(twice, installer).Data, "twice"},
	} {
		t.Run(name, func(t *testing.T) { want(t, first(t, c.data), inspect.Invalid, c.words) })
	}
	rig.Contains(t, fmt.Sprint(first(t, slices.Concat(whole, []byte("more"))).Objections), "4 bytes after the last member")
}

func TestCertificateOfAPackage(t *testing.T) {
	by := func(data []byte, signer *build.Identity) *inspect.Item {
		return first(t, build.SignXAR(data, build.PackageOptions{Signer: signer}).Data)
	}
	forCode := apple.Issuer.Issue(build.CertificateOptions{Usage: build.UsageCode, Mark: build.MarkApplication, RSA: true})
	forSafari := apple.Issuer.Issue(build.CertificateOptions{Usage: "1.2.840.113635.100.4.8", Mark: "1.2.840.113635.100.6.1.5", RSA: true})
	extension := build.XAR(build.Tree{build.NewDir("a.safariextension")}, build.XAROptions{})
	want(t, by(plainPkg, forger.Installer), inspect.Untrusted, "Apple's name")
	want(t, by(plainPkg, forCode), inspect.Untrusted, "not for signing packages")
	want(t, by(plainPkg, forSafari), inspect.Untrusted, "not for signing packages")
	want(t, by(extension, forSafari), inspect.Valid)

	forgedTime := signedPkg(func(o *build.PackageOptions) { o.Stamp = forger.Timestamps.Stamper(build.Epoch) })
	want(t, first(t, forgedTime), inspect.Untrusted, "timestamp")
}

func TestDescriptionOfAProduct(t *testing.T) {
	const distribution = `<installer-gui-script><title> SU_TITLE </title><product id="org.example.product" version="3"/>
		<options hostArchitectures="x86_64,arm64" allow-external-scripts="yes"/>
		<volume-check><allowed-os-versions><os-version min="12.0"/></allowed-os-versions></volume-check></installer-gui-script>`
	scripts := build.Gzip(build.CPIO(build.Tree{build.NewFile("postinstall", "#!/bin/sh")}, build.CPIOOptions{}))
	product := build.XAR(build.Tree{
		build.NewFile("Distribution", distribution), build.NewDir("a.pkg"), build.NewFile("a.pkg/PackageInfo", build.PackageInfo), file("a.pkg/Scripts", scripts),
		build.NewDir("Resources"), build.NewDir("Resources/en.lproj"), build.NewFile("Resources/en.lproj/Localizable.strings", `"SU_TITLE" = "Demo";`),
	}, build.XAROptions{})
	it := first(t, build.Zip(build.Tree{file("Demo.pkg", product)}))
	rig.Equal(t, []string{it.Name, it.ID, it.Version, it.MinimumOS}, []string{"Demo", "org.example.product", "3", "12.0"})
	rig.Equal(t, it.Architectures, []string{"x86_64", "arm64"})
	rig.Equal(t, it.Scripts, []string{"Demo.pkg/Distribution", "Demo.pkg/a.pkg/Scripts/postinstall"})
}

var plainImage = image(build.Tree{build.NewFile("a", "text")})

func TestImage(t *testing.T) {
	const trailerSize = 512
	data := build.SignUDIF(plainImage, signed, nil)
	want(t, first(t, data), inspect.Valid)
	want(t, first(t, plainImage), inspect.Unsigned)
	want(t, first(t, build.SignUDIF(plainImage, build.CodeOptions{}, nil)), inspect.Adhoc)
	want(t, first(t, build.HFSPlus(nil, build.HFSOptions{})), inspect.Unsigned)

	trailerAt := len(data) - trailerSize
	wantSealed(t, data, 0, len(plainImage)-trailerSize, 23)
	wantSealed(t, data, trailerAt, len(data), 3)
	want(t, first(t, flipped(data, 5)), inspect.Invalid, "the content was changed")
	want(t, first(t, flipped(data, len(data)-1)), inspect.Invalid, "trailer was changed")
	want(t, first(t, slices.Concat(data[:trailerAt], []byte("more"), data[trailerAt:])), inspect.Invalid, "bytes were added")
	want(t, first(t, slices.Concat(data, []byte("more"))), inspect.Invalid, "bytes were added")
	want(t, first(t, flipped(data, len(plainImage)-trailerSize)), inspect.Invalid, "cannot be read")
}

func TestSignedFileInsideAnotherFormat(t *testing.T) {
	// Whichever format is read must be the one that is judged.
	both := slices.Concat(build.SignXAR(plainPkg, installer).Data, plainImage)
	for _, it := range inspectBytes(t, both).Items {
		rig.Equal(t, it.Status == inspect.Valid && it.Objections == nil, false)
	}
}

func notarized(r *inspect.Report) (list []bool) {
	for _, it := range r.Items {
		list = append(list, it.Notarized)
	}
	return list
}

func TestTicketOfABundle(t *testing.T) {
	stapled := func(ticket []byte, edits ...edit) *inspect.Item {
		return first(t, tarOf(app, append(edits, adding(file(contents+"CodeResources", ticket)))...))
	}
	good := apple.Tickets.Ticket(0, app.Hashes...)
	rig.Equal(t, stapled(good).Notarized, true)
	rig.Equal(t, stapled(good).Objections, nil)
	rig.Equal(t, stapled(good, removing(contents+"Resources/text")).Notarized, false)

	other := build.MachO("another", signed, build.Intel, build.ARM).Hashes
	rewritten := bytes.Replace(apple.Tickets.Ticket(0, other...), slices.Concat(other...), slices.Concat(app.Hashes...), 1)
	for name, c := range map[string]struct {
		ticket []byte
		words  string
	}{
		"another's":        {apple.Tickets.Ticket(0, other...), "for other software"},
		"one architecture": {apple.Tickets.Ticket(0, app.Hashes[0]), "for other software"},
		"rewritten":        {rewritten, "signature does not verify"},
		"forged":           {forger.Tickets.Ticket(0, app.Hashes...), "Apple's name"},
		"by a developer":   {apple.Developer.Ticket(0, app.Hashes...), "not for signing notarization tickets"},
		"revoked":          {apple.Tickets.Ticket(1, app.Hashes...), "revocation"},
		"cut":              {good[:100], "malformed"},
	} {
		t.Run(name, func(t *testing.T) {
			it := stapled(c.ticket)
			want(t, it, inspect.Valid)
			rig.Equal(t, it.Notarized, false)
			rig.Contains(t, fmt.Sprint(it.Objections), c.words)
		})
	}
}

func TestTicketOfAContainer(t *testing.T) {
	tree := append(app.At("Demo.app"), file("tool", thin(signed)))
	staple := func(hash []byte) []byte { return apple.Tickets.Ticket(0, append(app.Hashes, hash)...) }
	signedPkg := build.SignXAR(pkg(tree), installer)
	for _, data := range [][]byte{
		build.StapleXAR(signedPkg.Data, staple(signedPkg.Hashes[0])),
		build.SignUDIF(image(tree), signed, staple),
		build.StapleUDIF(image(tree), staple),
	} {
		report := inspectBytes(t, data)
		rig.Equal(t, notarized(report), []bool{true, true, false})
		rig.Equal(t, report.Items[0].Objections, nil)
	}
	rig.Equal(t, first(t, flipped(build.StapleUDIF(plainImage, staple), 5)).Notarized, false)

	another := build.StapleXAR(build.SignXAR(plainPkg, installer).Data, staple(signedPkg.Hashes[0]))
	rig.Equal(t, first(t, another).Notarized, false)

	beside := adding(file("Other.dmg", build.StapleUDIF(plainImage, staple)))(tree)
	rig.Equal(t, notarized(inspectBytes(t, build.Tar(beside))), []bool{false, true, false})
}

func TestContentThatCannotBeRead(t *testing.T) {
	report := inspectBytes(t, flipped(image(app.At("Demo.app")), 100))
	rig.Equal(t, slices.Contains(summary(report), "Demo.app bundle valid"), false)
	rig.Equal(t, len(report.Unmet(inspect.Requirement{Signed: true})) > 0, true)

	locked := build.EncryptedImage(plainImage, build.ImageEncryption{Password: "secret"})
	report = inspectBytes(t, tarOf(app, adding(file("locked", locked))))
	rig.Equal(t, summary(report), []string{"Demo.app bundle valid"})
	rig.WantError(t, errors.Join(report.Unread...), `"locked"`, "password")
	rig.WantError(t, errors.Join(report.Unmet(inspect.Requirement{Signed: true})...), "could not be read")

	cut := tarOf(app)
	_, err := inspect.Stream(t.Context(), bytes.NewReader(cut[:bytes.Index(cut, []byte("some text"))+2]), options)
	rig.Equal(t, errors.Is(err, convert.ErrTruncated), true)
}

func TestRepeatedPathOutsideABundle(t *testing.T) {
	evil, good := file("a.pkg", plainPkg), file("a.pkg", build.SignXAR(plainPkg, installer).Data)
	want(t, first(t, build.Tar(build.Tree{evil, good})), inspect.Invalid, "twice")

	report := inspectBytes(t, tarOf(app, adding(evil, build.NewFile("a.pkg", "text"))))
	rig.WantError(t, errors.Join(report.Unread...), "twice")
	rig.Equal(t, len(report.Unmet(inspect.Requirement{Signed: true})), 1)
}

func TestContainersNestedTooDeeply(t *testing.T) {
	data := plainPkg
	for range 18 {
		data = build.XAR(build.Tree{file("a.pkg", data)}, build.XAROptions{})
	}
	report := inspectBytes(t, data)
	rig.WantError(t, errors.Join(report.Unread...), "nesting limit", strings.Repeat("a.pkg/", 16))
}
