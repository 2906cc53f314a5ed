package inspect_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/inspect"
	"github.com/unapple/unapple/readers/internal/signature/trust"
)

var (
	// apple stands in for Apple, and forger has only its name.
	apple  = build.NewAuthority("Apple Root CA")
	forger = build.NewAuthority("Apple Root CA")

	options = inspect.Options{Now: build.Epoch}.Trusting(trust.Anchors{
		{Name: "Apple Root CA", Key: apple.Root.Key.Public(), Until: apple.Root.Certificate.NotAfter},
	})

	signed = build.CodeOptions{Signer: apple.Developer, Stamp: apple.Timestamps.Stamper(build.Epoch), Team: build.Team}
)

// with returns a changed copy.
func with[T any](value T, change func(*T)) T {
	change(&value)
	return value
}

func signedAs(identifier string) build.CodeOptions {
	return with(signed, func(o *build.CodeOptions) { o.Identifier = identifier })
}

func signedBy(signer *build.Identity) build.CodeOptions {
	return with(signed, func(o *build.CodeOptions) { o.Signer = signer })
}

func framework(code build.CodeOptions, program string) build.Code {
	return build.Bundle(build.BundleOptions{Layout: build.Framework, Code: code, Program: program, Files: build.Tree{build.NewFile("Resources/data", "data")}})
}

// appOptions describe an app with every kind of seal.
func appOptions(code build.CodeOptions) build.BundleOptions {
	part := func(identifier string) build.CodeOptions {
		return with(code, func(o *build.CodeOptions) { o.Identifier = identifier })
	}
	return build.BundleOptions{
		Code: part("org.example.app"), Program: "the app",
		Files: build.Tree{
			build.NewFile("Resources/text", "some text"), build.NewFile("Resources/empty", ""),
			build.NewFile("Resources/de.lproj/words", "Wörter"), build.NewSymlink("Resources/link", "text"),
		},
		Nested: map[string]build.Code{
			"Frameworks/Demo.framework": framework(part("org.example.framework"), "the framework"),
			"MacOS/tool":                build.MachO("the tool", part("org.example.tool"), build.Intel, build.ARM),
			"MacOS/script":              build.SignedScript("#!/bin/sh\n", part("org.example.script")),
		},
	}
}

// Paths in the app.
const (
	contents = "Demo.app/Contents/"
	nested   = contents + "Frameworks/Demo.framework"
)

var app = build.Bundle(appOptions(signed))

func inspectBytes(t testing.TB, data []byte) *inspect.Report {
	t.Helper()
	report, err := inspect.Stream(t.Context(), bytes.NewReader(data), options)
	rig.Check(t, err)
	return report
}

func first(t *testing.T, data []byte) *inspect.Item {
	t.Helper()
	items := inspectBytes(t, data).Items
	if len(items) == 0 {
		t.Fatal("there is no item")
	}
	return items[0]
}

// want requires the status, and the words among the problems. No other status has any.
func want(t *testing.T, it *inspect.Item, status inspect.Status, words ...string) {
	t.Helper()
	if it.Status != status {
		t.Fatalf("%s is %s, want %s: %q", it.Path, it.Status, status, it.Problems)
	}
	rig.Contains(t, strings.Join(it.Problems, "\n"), words...)
	rig.Equal(t, len(it.Problems) > 0, status == inspect.Invalid || status == inspect.Untrusted)
	if status != inspect.Valid {
		rig.Equal(t, it.Team, "")
		rig.Equal(t, it.Timestamp.IsZero(), true)
	}
}

// summary has "PATH KIND STATUS" for each item.
func summary(r *inspect.Report) (lines []string) {
	for _, it := range r.Items {
		lines = append(lines, strings.Join([]string{it.Path, string(it.Kind), string(it.Status)}, " "))
	}
	return lines
}

// An edit returns a changed copy of a tree.
type edit func(build.Tree) build.Tree

func adding(files ...build.File) edit {
	return func(tree build.Tree) build.Tree { return slices.Concat(tree, files) }
}

func removing(name string) edit {
	return func(tree build.Tree) build.Tree {
		rest := slices.DeleteFunc(slices.Clone(tree), func(f build.File) bool { return strings.HasPrefix(f.Path+"/", name+"/") })
		if len(rest) == len(tree) {
			panic(name + " is not in the tree")
		}
		return rest
	}
}

// replacing puts files in the place of whatever has the path of the first.
func replacing(files ...build.File) edit {
	return then(removing(files[0].Path), adding(files...))
}

func moving(from, to string) edit {
	return func(tree build.Tree) build.Tree {
		tree = slices.Clone(tree)
		for i, f := range tree {
			if strings.HasPrefix(f.Path+"/", from+"/") {
				tree[i].Path = to + f.Path[len(from):]
			}
		}
		return tree
	}
}

func changing(name string, change func(*build.File)) edit {
	return func(tree build.Tree) build.Tree {
		tree = slices.Clone(tree)
		change(&tree[slices.IndexFunc(tree, func(f build.File) bool { return f.Path == name })])
		return tree
	}
}

// rewriting replaces the first match in a file.
func rewriting(name, old, replacement string) edit {
	return changing(name, func(f *build.File) { f.Data = bytes.Replace(f.Data, []byte(old), []byte(replacement), 1) })
}

func then(edits ...edit) edit {
	return func(tree build.Tree) build.Tree {
		for _, e := range edits {
			tree = e(tree)
		}
		return tree
	}
}

func flipped(data []byte, i int) []byte {
	data = bytes.Clone(data)
	data[i] ^= 1
	return data
}

// wantSealed changes every step'th byte of a range in turn, and requires that the input is
// then not valid.
func wantSealed(t *testing.T, data []byte, start, end, step int) {
	t.Helper()
	for i := start; i < end; i += step {
		report, err := inspect.Stream(t.Context(), bytes.NewReader(flipped(data, i)), options)
		if err == nil && len(report.Items) > 0 && report.Items[0].Path == "." && report.Items[0].Status == inspect.Valid {
			t.Fatalf("still valid with byte %d of %d changed", i, len(data))
		}
	}
}

func image(tree build.Tree) []byte {
	return build.UDIF(build.HFSPlus(build.WithParents(tree), build.HFSOptions{}), build.UDIFOptions{})
}

func pkg(payload build.Tree) []byte {
	return build.Pkg("Payload", build.Gzip(build.CPIO(payload, build.CPIOOptions{})))
}

var installer = build.PackageOptions{Signer: apple.Installer, CMS: apple.Installer, Stamp: apple.Timestamps.Stamper(build.Epoch)}

func file(name string, data []byte) build.File { return build.NewFile(name, string(data)) }
