package inspect_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/fstest"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/readers/inspect"
)

func TestItems(t *testing.T) {
	javaClass := []byte("\xca\xfe\xba\xbe\x00\x00\x00\x34 and so on")
	staticLibrary := build.Universal([]byte("!<arch>\n and so on"))
	installerApp := build.Bundle(build.BundleOptions{Code: signed, Program: "the app", Files: build.Tree{file("Resources/inner.pkg", plainPkg)}})
	disk := image(slices.Concat(
		installerApp.At("Install.app"),
		app.At("Demo.xcarchive/Products/Demo.app"),
		build.Tree{
			build.NewFile("Demo.xcarchive/Info.plist", "<plist><dict/></plist>"),
			file("Tool.pkg", build.SignXAR(pkg(build.Tree{file("tool", thin(signed))}), installer).Data),
			file("A.class", javaClass), file("lib.a", staticLibrary), build.NewFile("notes.pkg", "text"),
			file("other.zip", build.Zip(app.At("Demo.app"))), build.NewSymlink("link.app", "Install.app"),
		},
	))
	report := inspectBytes(t, build.Zip(build.Tree{file("download", disk)}))
	rig.Equal(t, summary(report), []string{
		"download image unsigned",
		"download/Demo.xcarchive/Products/Demo.app bundle valid",
		"download/Install.app bundle valid",
		"download/Install.app/Contents/Resources/inner.pkg package unsigned",
		"download/Tool.pkg package valid",
		"download/Tool.pkg/Payload/tool executable valid",
	})
	rig.Equal(t, len(report.Unread)+len(report.Warnings), 0)
}

func TestEveryWayIn(t *testing.T) {
	signedPkg := build.SignXAR(pkg(app.At("Demo.app")), installer).Data
	signedImage := build.SignUDIF(image(app.At("Demo.app")), signed, nil)
	inPkg, inImage := []string{". package valid", "Payload/Demo.app bundle valid"}, []string{". image valid", "Demo.app bundle valid"}
	opts := with(options, func(o *inspect.Options) {
		o.Read = readers.Options{Expand: true, Password: func() ([]byte, error) { return []byte("secret"), nil }}
	})
	for name, c := range map[string]struct {
		data []byte
		want []string
	}{
		"program":   {thin(signed), []string{". executable valid"}},
		"a.pkg":     {signedPkg, inPkg},
		"a.pkg.gz":  {build.Gzip(signedPkg), inPkg},
		"a.dmg":     {signedImage, inImage},
		"a.dmg.xz":  {build.XZ(signedImage), inImage},
		"encrypted": {build.EncryptedImage(signedImage, build.ImageEncryption{Password: "secret"}), inImage},
		"a.zip":     {build.Zip(app.At("Demo.app")), []string{"Demo.app bundle valid"}},
		"a.tar.gz":  {build.Gzip(build.Tar(app.Tree)), []string{". bundle valid"}},
	} {
		t.Run(name, func(t *testing.T) {
			onDisk := filepath.Join(t.TempDir(), name)
			rig.Check(t, os.WriteFile(onDisk, c.data, 0o666))
			check := func(report *inspect.Report, err error) {
				t.Helper()
				rig.Check(t, err)
				rig.Equal(t, summary(report), c.want)
			}
			check(inspect.File(t.Context(), onDisk, opts))
			check(inspect.FS(t.Context(), fstest.MapFS{name: {Data: c.data}}, name, opts))
			check(inspect.Stream(t.Context(), rig.Pipe(c.data), opts))
		})
	}
}

func TestFolder(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "Demo.app")
	rig.Check(t, build.WriteFolder(dir, build.Bundle(build.BundleOptions{Code: signed, Program: "the app"}).Tree))
	report, err := inspect.File(t.Context(), dir, options)
	rig.Check(t, err)
	rig.Equal(t, summary(report), []string{". bundle valid"})

	report, err = inspect.FS(t.Context(), os.DirFS(filepath.Dir(dir)), ".", options)
	rig.Check(t, err)
	rig.Equal(t, summary(report), []string{"Demo.app bundle valid"})
}

func TestSparseBundle(t *testing.T) {
	var folder build.Tree
	for _, f := range build.SparseBundle(build.HFSPlus(app.At("Demo.app"), build.HFSOptions{}), 8192, "") {
		f.Path = "a.sparsebundle/" + f.Path
		folder = append(folder, f)
	}
	rig.Equal(t, summary(inspectBytes(t, build.Zip(folder))), []string{"a.sparsebundle image unsigned", "a.sparsebundle/Demo.app bundle valid"})

	dir := t.TempDir()
	rig.Check(t, build.WriteFolder(dir, folder))
	report, err := inspect.File(t.Context(), filepath.Join(dir, "a.sparsebundle"), options)
	rig.Check(t, err)
	rig.Equal(t, summary(report), []string{". image unsigned", "Demo.app bundle valid"})
}

func TestFailures(t *testing.T) {
	_, err := inspect.Stream(t.Context(), bytes.NewReader([]byte("\x00\x01 nothing")), options)
	rig.Equal(t, errors.Is(err, readers.ErrUnknownFormat), true)

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = inspect.FS(cancelled, fstest.MapFS{"a": {Data: tarOf(app)}}, "a", options)
	rig.Equal(t, errors.Is(err, context.Canceled), true)

	big := build.NewFile("a", build.Prose(40_000))
	one := file("1.pkg", pkg(build.Tree{big}))
	for _, tree := range []build.Tree{{one, file("2.pkg", one.Data)}, {big, build.NewHardLink("b", "a")}} {
		_, err = inspect.Stream(t.Context(), bytes.NewReader(build.Tar(tree)), with(options, func(o *inspect.Options) { o.MaxSize = 70_000 }))
		_, over := errors.AsType[*limit.Error](err)
		rig.Equal(t, over, true)
	}
}

func TestRequirements(t *testing.T) {
	unsigned := file("tool", build.UnsignedMachO(build.ARM, ""))
	stapled := adding(file(contents+"CodeResources", apple.Tickets.Ticket(0, app.Hashes...)))
	staple := func(hash []byte) []byte { return apple.Tickets.Ticket(0, hash) }
	inSignedPkg := func(tree ...build.File) []byte { return build.SignXAR(pkg(tree), installer).Data }
	old := build.Bundle(build.BundleOptions{Code: signed, Program: "the app", Version1: true})
	wants := []inspect.Requirement{{Signed: true}, {Notarized: true}, {Team: build.Team}, {Team: "OTHER"}}

	// met has a letter for each of wants that the input meets.
	for name, c := range map[string]struct {
		data []byte
		met  string
	}{
		"signed":                       {tarOf(app), "s-t-"},
		"notarized":                    {tarOf(app, stapled), "snt-"},
		"ad hoc":                       {thin(build.CodeOptions{}), "----"},
		"forged":                       {thin(signedBy(forger.Developer)), "----"},
		"nothing":                      {build.Tar(build.Tree{build.NewFile("a", "")}), "----"},
		"beside unsigned":              {tarOf(app, stapled, adding(unsigned)), "----"},
		"beside a script in an app":    {tarOf(app, adding(build.NewFile("Run.app/Contents/MacOS/Run", "#!/bin/sh"))), "----"},
		"beside a flat one":            {tarOf(app, adding(build.NewFile("Run.app/Run", "#!/bin/sh"))), "----"},
		"unsigned in a signed package": {inSignedPkg(unsigned), "s-t-"},
		"invalid in a signed package":  {inSignedPkg(file("tool", flipped(thin(signed), 75))), "----"},
		"in an unsigned package":       {pkg(app.At("Demo.app")), "----"},
		"in an unsigned image":         {image(stapled(app.At("Demo.app"))), "snt-"},
		"in an ad hoc image":           {build.SignUDIF(image(app.At("Demo.app")), build.CodeOptions{}, nil), "----"},
		"an image with nothing":        {plainImage, "----"},
		"unsigned in a signed image":   {build.SignUDIF(image(build.Tree{unsigned}), signed, staple), "snt-"},
		"unsigned in a stapled image":  {build.StapleUDIF(image(build.Tree{unsigned}), staple), "-n--"},
		"where an old seal has a gap":  {tarOf(old, adding(file(contents+"a.pkg", plainPkg))), "----"},
	} {
		report := inspectBytes(t, c.data)
		met := []byte("snto")
		for i, want := range wants {
			if report.Unmet(want) != nil {
				met[i] = '-'
			}
		}
		if string(met) != c.met {
			t.Errorf("%s: meets %s, want %s", name, met, c.met)
		}
	}
}

func FuzzStream(f *testing.F) {
	f.Add(build.MachO("text", full, build.Intel, build.ARM).Data)
	f.Add(build.Tar(build.Bundle(appOptions(build.CodeOptions{})).Tree))
	f.Add(build.StapleXAR(build.SignXAR(plainPkg, installer).Data, apple.Tickets.Ticket(0)))
	f.Add(build.SignUDIF(plainImage, signed, nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		// No input that was made without Apple's keys can be valid or notarized.
		report, err := inspect.Stream(t.Context(), bytes.NewReader(data), inspect.Options{MaxSize: 1 << 20, MaxEntries: 500})
		if err != nil {
			return
		}
		for _, it := range report.Items {
			if it.Status == inspect.Valid || it.Notarized || it.Team != "" || it.Status == inspect.Invalid && it.Problems == nil {
				t.Fatalf("%+v", it)
			}
		}
	})
}
