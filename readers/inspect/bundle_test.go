package inspect_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/inspect"
)

func tarOf(code build.Code, edits ...edit) []byte {
	return build.Tar(then(edits...)(code.At("Demo.app")))
}

func TestBundle(t *testing.T) {
	o := appOptions(full)
	o.Info = map[string]any{"LSMinimumSystemVersion": "11.0", "CFBundleVersion": 35}
	report := inspectBytes(t, tarOf(build.Bundle(o)))
	rig.Equal(t, summary(report), []string{"Demo.app bundle valid"})
	it := report.Items[0]
	rig.Equal(t, []string{it.ID, it.Name, it.Version, it.Build, it.MinimumOS, it.Team}, []string{"org.example.app", "Demo", "1.2", "35", "11.0", build.Team})
	rig.Equal(t, it.Architectures, []string{"x86_64", "arm64"})
	rig.Equal(t, it.Objections, nil)

	selfSigned := (*build.Identity)(nil).Issue(build.CertificateOptions{Name: "Someone"})
	want(t, first(t, tarOf(build.Bundle(appOptions(build.CodeOptions{})))), inspect.Adhoc)
	want(t, first(t, tarOf(build.Bundle(appOptions(build.CodeOptions{Signer: selfSigned})))), inspect.Untrusted)
}

func TestEveryLayout(t *testing.T) {
	for _, layout := range []build.BundleLayout{build.MacBundle, build.Framework, build.IOSBundle} {
		for _, program := range []string{"a program", "#!/bin/sh\n", ""} {
			t.Run(fmt.Sprintf("%s %.2s", layout, program), func(t *testing.T) {
				o := build.BundleOptions{Layout: layout, Code: full, Program: program, Files: build.Tree{build.NewFile("Resources/a", "text")}}
				wantEveryFileSealed(t, build.Bundle(o))
			})
		}
	}
	wantEveryFileSealed(t, app)
}

// wantEveryFileSealed changes and removes each file in turn, and adds one to each folder.
func wantEveryFileSealed(t *testing.T, bundle build.Code) {
	t.Helper()
	want(t, first(t, tarOf(bundle)), inspect.Valid)
	notValid := func(what string, e edit) {
		t.Helper()
		if it := first(t, tarOf(bundle, e)); it.Status == inspect.Valid && it.Path == "Demo.app" && it.Objections == nil {
			t.Errorf("nothing is said after %s", what)
		}
	}
	for _, f := range bundle.At("Demo.app") {
		switch f.Kind {
		case build.Dir:
			notValid("adding to "+f.Path, adding(build.NewFile(f.Path+"/new", "new")))
		case build.Symlink:
			notValid("relinking "+f.Path, replacing(build.NewSymlink(f.Path, "/tmp/other")))
		case build.Regular:
			notValid("changing "+f.Path, changing(f.Path, func(f *build.File) { f.Data = append([]byte("x"), f.Data...) }))
			if !strings.Contains(f.Path, ".lproj/") {
				notValid("removing "+f.Path, removing(f.Path))
			}
		}
	}
}

func TestTamperedBundle(t *testing.T) {
	text, executable := contents+"Resources/text", contents+"MacOS/Demo"
	tool := func(o build.CodeOptions, text string) []byte {
		return build.MachO(text, o, build.Intel, build.ARM).Data
	}
	trueSlice := build.MachO("the tool", signedAs("org.example.tool"), build.Intel).Data
	linked := func(name, target string) edit {
		return then(moving(name, "elsewhere"), adding(build.NewSymlink(name, target)))
	}
	for name, c := range map[string]struct {
		edit  edit
		words string
	}{
		"changed":           {rewriting(text, "some", "same"), `"Contents/Resources/text" was changed`},
		"changed optional":  {rewriting(contents+"Resources/de.lproj/words", "W", "w"), `words" was changed`},
		"added":             {adding(build.NewFile(contents+"new", "")), `"Contents/new" was added`},
		"added symlink":     {adding(build.NewSymlink(contents+"Resources/new", "text")), `new" was added`},
		"added pipe":        {adding(build.File{Kind: build.FIFO, Path: contents + "new"}), `new" was added`},
		"added signed code": {adding(file(contents+"MacOS/new", thin(signed))), `new" was added`},
		"added bundle":      {adding(app.At(contents + "PlugIns/New.app")...), `New.app/Contents/Info.plist" was added`},
		"like one omitted":  {adding(build.NewFile(contents+"x\nPkgInfo", "")), `x\nPkgInfo" was added`},
		"in one omitted":    {adding(build.NewFile(contents+".DS_Store/x", "")), `.DS_Store/x" was added`},
		"in the ticket":     {adding(build.NewFile(contents+"CodeResources/x", "")), `CodeResources/x" was added`},
		"removed":           {removing(text), `"Contents/Resources/text" was removed`},
		"renamed":           {moving(text, contents+"Resources/Text"), `text" was removed`},
		"relinked":          {replacing(build.NewSymlink(contents+"Resources/link", "empty")), `leads to "empty", and not to "text"`},
		"link to file":      {replacing(build.NewFile(contents+"Resources/link", "text")), "another kind"},
		"file to link":      {linked(text, "../../../elsewhere"), "another kind"},
		"folder to link":    {linked(contents+"Resources", "../../elsewhere"), `text" was removed`},

		"executable":            {rewriting(executable, "the app", "the cat"), `"Contents/MacOS/Demo": x86_64: the content was changed`},
		"no executable":         {removing(executable), `the executable "Demo"`},
		"executable to link":    {linked(executable, "../../../elsewhere"), "symlink"},
		"MacOS to link":         {linked(contents+"MacOS", "../../elsewhere"), "symlink"},
		"Contents to link":      {linked("Demo.app/Contents", "../elsewhere"), "symlink"},
		"signature to link":     {linked(contents+"_CodeSignature", "../../elsewhere"), "symlink"},
		"a signed tool for it":  {replacing(file(executable, thin(signed))), "does not seal Info.plist"},
		"Info.plist":            {rewriting(contents+"Info.plist", "1.2", "1.3"), "Info.plist was changed"},
		"no Info.plist":         {removing(contents + "Info.plist"), "Info.plist"},
		"seal":                  {rewriting(contents+"_CodeSignature/CodeResources", "PkgInfo", "Resourc"), "CodeResources was changed"},
		"no seal":               {removing(contents + "_CodeSignature"), "CodeResources is missing"},
		"a tool with no seal":   {then(removing(contents+"_CodeSignature"), removing(contents+"Info.plist"), adding(build.NewFile(contents+"Resources/Info.plist", "")), replacing(file(executable, thin(signed)))), "does not seal"},
		"changed nested file":   {rewriting(nested+"/Versions/A/Resources/data", "d", "D"), `Versions/A/Resources/data" was changed`},
		"removed nested bundle": {removing(nested), `Demo.framework" was removed`},
		"nested to link":        {linked(nested, "../../../elsewhere"), "another kind"},
		"another version":       {replacing(framework(signedAs("org.example.framework"), "older").At(nested)...), `Demo.framework" was replaced`},
		"another tool":          {replacing(file(contents+"MacOS/tool", tool(signedAs("org.example.tool"), "older"))), `tool" was replaced`},
		"unsigned tool":         {replacing(file(contents+"MacOS/tool", build.UnsignedMachO(build.ARM, ""))), "lost its signature"},
		"a slice of the tool":   {replacing(file(contents+"MacOS/tool", build.Universal(trueSlice, thin(signed)))), "different programs"},
		"tool signed anew": {
			replacing(file(contents+"MacOS/tool", tool(with(signedBy(forger.Developer), func(o *build.CodeOptions) { o.Identifier = "org.example.tool" }), "the tool"))),
			"does not meet the requirement",
		},
		"changed script":  {rewriting(contents+"MacOS/script", "sh", "zz"), `script": the content was changed`},
		"lost attributes": {changing(contents+"MacOS/script", func(f *build.File) { f.Xattrs = nil }), "lost its signature"},

		"unsigned version":   {adding(file(nested+"/Versions/B/Demo", build.UnsignedMachO(build.ARM, ""))), `Versions/B" is not signed as`},
		"version elsewhere":  {adding(build.NewSymlink(nested+"/Versions/B", "/tmp")), "not to a version beside it"},
		"current elsewhere":  {then(moving(nested+"/Versions/A", "A"), replacing(build.NewSymlink(nested+"/Versions/Current", "../../../../../A"))), "Current"},
		"shortcut elsewhere": {replacing(build.NewSymlink(nested+"/Demo", "Versions/../../../../../x")), "not into the framework"},

		"file twice":          {func(t build.Tree) build.Tree { return slices.Concat(build.Tree{build.NewFile(text, "evil")}, t) }, "twice"},
		"twice, spelt apart":  {func(t build.Tree) build.Tree { return slices.Concat(build.Tree{build.NewFile("/./"+text, "evil")}, t) }, "twice"},
		"omitted in two ways": {adding(build.NewFile(contents+"Resources/.DS_Store", ""), build.NewFile(contents+"resources/.DS_Store", "")), "for one"},
		"other case":          {adding(build.NewFile("demo.APP/Contents/MacOS/Demo", "evil")), "for one"},
		"other case inside":   {adding(build.NewFile("Demo.app/contents/MacOS/Demo", "evil")), "for one"},
		"invisible letter":    {adding(build.NewFile("De\u200cmo.app/Contents/MacOS/Demo", "evil")), "for one"},
		"long s":              {adding(build.NewFile("Demo.app/Content\u017f/MacOS/Demo", "evil")), "for one"},
		"by way of ..":        {adding(build.NewFile("x/../"+text, "evil")), "unsafe path"},
	} {
		t.Run(name, func(t *testing.T) {
			items := inspectBytes(t, tarOf(app, c.edit)).Items
			want(t, items[slices.IndexFunc(items, func(it *inspect.Item) bool { return it.Path == "Demo.app" })], inspect.Invalid, c.words)
		})
	}
}

func TestNamesThatAMacTakesForOne(t *testing.T) {
	for name, twin := range map[string]string{"Caf\u00e9.app": "Cafe\u0301.app", "Strasse.app": "Stra\u00dfe.app", "a/fix.app": "A/\ufb01x.app"} {
		tree := append(app.At(name), build.NewFile(twin+"/x", ""))
		items := inspectBytes(t, build.Zip(tree)).Items
		want(t, items[0], inspect.Invalid, "for one")
	}
	unrelated := append(app.At("a/Demo.app"), build.NewFile("A/README", ""))
	want(t, first(t, build.Tar(unrelated)), inspect.Valid)
}

func TestWhatIsNotSealed(t *testing.T) {
	it := first(t, tarOf(app,
		removing(contents+"Resources/de.lproj"),
		changing(contents+"Resources/text", func(f *build.File) { f.Mode, f.UID = 0o600, 501 }),
		adding(build.NewFile(contents+"PkgInfo", "APPL????"), build.NewFile(contents+"Resources/.DS_Store", ""), build.NewDir(contents+"empty")),
		adding(build.NewFile(contents+"_MASReceipt/receipt", ""), build.NewSymlink(contents+"CodeResources", "_CodeSignature/CodeResources")),
	))
	want(t, it, inspect.Valid)
	rig.Equal(t, it.Objections, nil)
}

func TestStrays(t *testing.T) {
	for _, name := range []string{
		"Demo.app/stray", contents + "_CodeSignature/stray", contents + "_CodeSignature/CodeEntitlements",
		contents + "_MASReceipt/stray", contents + "CodeResources", nested + "/stray", nested + "/Versions/stray",
	} {
		report := inspectBytes(t, tarOf(app, adding(file(name, build.UnsignedMachO(build.ARM, "")))))
		rig.Equal(t, summary(report), []string{"Demo.app bundle valid", name + " executable unsigned"})
		rig.Contains(t, fmt.Sprint(report.Items[0].Objections), strings.TrimPrefix(name, "Demo.app/"), "nothing is sealed")
		rig.Equal(t, len(report.Unmet(inspect.Requirement{Signed: true})), 1)
	}
}

func TestObjections(t *testing.T) {
	for words, change := range map[string]func(*build.BundleOptions){
		"version 1":           func(o *build.BundleOptions) { o.Version1, o.Nested = true, nil },
		`matches "^Cache/"`:   func(o *build.BundleOptions) { o.Rules = map[string]any{"^Cache/": map[string]any{"omit": true}} },
		`leads to "nowhere"`:  func(o *build.BundleOptions) { o.Files = build.Tree{build.NewSymlink("link", "nowhere")} },
		`leads to "../.."`:    func(o *build.BundleOptions) { o.Files = build.Tree{build.NewSymlink("link", "../..")} },
		"has Finder informat": func(o *build.BundleOptions) { o.Files[0] = build.WithXattrs(o.Files[0], "com.apple.ResourceFork", "x") },
	} {
		it := first(t, tarOf(build.Bundle(with(appOptions(signed), change))))
		want(t, it, inspect.Valid)
		rig.Contains(t, strings.Join(it.Objections, "\n"), words)
	}
}

func TestSealWithoutASignature(t *testing.T) {
	it := first(t, tarOf(app, replacing(build.NewFile(contents+"MacOS/Demo", "#!/bin/sh\n"))))
	want(t, it, inspect.Unsigned)
	rig.Contains(t, fmt.Sprint(it.Objections), "it was signed once")
}

func TestSealOfVersion1(t *testing.T) {
	old := build.Bundle(with(appOptions(signed), func(o *build.BundleOptions) { o.Version1, o.Nested = true, nil }))
	want(t, first(t, tarOf(old, rewriting(contents+"Resources/text", "s", "S"))), inspect.Invalid, "was changed")
	want(t, first(t, tarOf(old, adding(build.NewFile(contents+"Resources/new", "")))), inspect.Invalid, "was added")
}

func TestRules(t *testing.T) {
	withRules := func(rules map[string]any, edits ...edit) *inspect.Item {
		return first(t, tarOf(build.Bundle(with(appOptions(signed), func(o *build.BundleOptions) { o.Rules = rules })), edits...))
	}
	weigh := func(weight float64, omit bool) map[string]any { return map[string]any{"weight": weight, "omit": omit} }
	added := adding(build.NewFile(contents+"Resources/new", ""))
	want(t, withRules(map[string]any{"new": weigh(5.5, true), "^Res": weigh(5.25, false)}, added), inspect.Valid)
	want(t, withRules(map[string]any{"new": weigh(5.25, true), "^Res": weigh(5.5, false)}, added), inspect.Invalid, "was added")

	tie := map[string]any{"^": weigh(20, false), "text": weigh(20, true)}
	want(t, withRules(tie), inspect.Valid)
	want(t, withRules(tie, rewriting(contents+"Resources/text", "s", "S")), inspect.Invalid, "was changed")

	want(t, withRules(map[string]any{"(": true}), inspect.Invalid, `the rule "("`)
	want(t, withRules(map[string]any{"x": "text"}), inspect.Invalid, "not understood")
	want(t, withRules(map[string]any{strings.Repeat("a{999}", 9): true}), inspect.Invalid, "limit")
}

func TestRequirementThatIsNotUnderstood(t *testing.T) {
	tool := build.MachO("the tool", signed, build.ARM)
	tool.Requirement += " or anchor trusted"
	o := build.BundleOptions{Code: signed, Program: "the app", Nested: map[string]build.Code{"MacOS/tool": tool}}
	want(t, first(t, tarOf(build.Bundle(o))), inspect.Invalid, "cannot be tested", `"trusted"`)
}

func TestNestedCodeWithACertificateForAnotherUse(t *testing.T) {
	o := build.BundleOptions{Code: signed, Program: "the app", Nested: map[string]build.Code{"MacOS/tool": build.MachO("", signedBy(apple.Installer), build.ARM)}}
	want(t, first(t, tarOf(build.Bundle(o))), inspect.Untrusted, `"Contents/MacOS/tool": the certificate`)
}

func TestBundlesNestedTooDeeply(t *testing.T) {
	inner := build.Bundle(build.BundleOptions{})
	for range 17 {
		inner = build.Bundle(build.BundleOptions{Nested: map[string]build.Code{"PlugIns/a.b": inner}})
	}
	want(t, first(t, tarOf(inner)), inspect.Invalid, "nesting limit")
}

func TestExecutableOutOfItsBundle(t *testing.T) {
	i := slices.IndexFunc(app.Tree, func(f build.File) bool { return f.Path == "Contents/MacOS/Demo" })
	want(t, first(t, app.Tree[i].Data), inspect.Invalid, "Info.plist is missing")
}

func TestExecutableWhoseNameHFSHasRespelt(t *testing.T) {
	o := build.BundleOptions{Code: signed, Program: "the app", Info: map[string]any{"CFBundleExecutable": "Caf\u00e9"}}
	want(t, first(t, tarOf(build.Bundle(o), moving(contents+"MacOS/Demo", contents+"MacOS/Cafe\u0301"))), inspect.Valid)
}

func TestFileThatCannotBeRead(t *testing.T) {
	data := build.XAR(app.At("Demo.app"), build.XAROptions{})
	report := inspectBytes(t, flipped(data, bytes.Index(data, build.Zlib([]byte("some text")))))
	want(t, report.Items[1], inspect.Invalid, `"Contents/Resources/text" cannot be read`)
}

func TestManyProblemsAreCounted(t *testing.T) {
	var files build.Tree
	for i := range 130 {
		files = append(files, build.NewFile(fmt.Sprint(contents, i), ""))
	}
	it := first(t, tarOf(app, adding(files...)))
	rig.Equal(t, it.Problems[100:], []string{"and 30 more"})
}
