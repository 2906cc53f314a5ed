package build

import (
	"cmp"
	"crypto"
	"maps"
	"path"
	"slices"
	"strings"
)

// A BundleLayout is the folder of a bundle that the seal covers.
type BundleLayout string

// The layouts.
const (
	MacBundle BundleLayout = "Contents"
	Framework BundleLayout = "Versions/A"
	IOSBundle BundleLayout = "."
)

// BundleOptions describe a signed bundle. Its executable is called Demo.
type BundleOptions struct {
	Layout BundleLayout // MacBundle if empty
	Code   CodeOptions
	// Program is the text of the executable, which is universal unless it starts with "#!".
	// If it is empty, there is none.
	Program string
	// Files and Nested have paths from the layout's folder. Files in an .lproj are optional.
	Files  Tree
	Nested map[string]Code
	// Info and Rules are added to the usual ones.
	Info, Rules map[string]any
	Version1    bool
}

// Bundle returns a signed bundle.
func Bundle(o BundleOptions) (c Code) {
	base := string(cmp.Or(o.Layout, MacBundle))
	infoPath, executable := "Info.plist", "Demo"
	switch BundleLayout(base) {
	case MacBundle:
		executable = "MacOS/Demo"
	case Framework:
		infoPath = "Resources/Info.plist"
	}
	info := map[string]any{"CFBundleIdentifier": o.Code.identifier(), "CFBundleName": "Demo", "CFBundleShortVersionString": "1.2", "CFBundleVersion": "34"}
	if o.Program != "" {
		info["CFBundleExecutable"] = "Demo"
	}
	maps.Copy(info, o.Info)
	infoPlist := XMLList(info)

	files := slices.Clone(o.Files)
	if o.Layout == Framework {
		files = append(files, NewFile(infoPath, string(infoPlist)))
	}
	seal := o.seal(files)
	if o.Layout != Framework {
		files = append(files, NewFile(infoPath, string(infoPlist)))
	}
	files = append(files, NewFile("_CodeSignature/CodeResources", string(seal)))
	for _, name := range slices.Sorted(maps.Keys(o.Nested)) {
		files = append(files, o.Nested[name].At(name)...)
	}

	o.Code.outside = Blobs{1: infoPlist, 3: seal}
	if o.Program == "" || strings.HasPrefix(o.Program, "#!") {
		b, hash := o.Code.sign([]byte(cmp.Or(o.Program, string(infoPlist))), 12)
		for _, blob := range b.named() {
			files = append(files, NewFile("_CodeSignature/"+blob.Name, string(blob.Value)))
		}
		c = Code{Data: []byte(o.Program), Hashes: [][]byte{hash}, Requirement: o.Code.requirement([][]byte{hash})}
	} else {
		c = MachO(o.Program, o.Code, Intel, ARM)
	}
	if o.Program != "" {
		files = append(files, c.At(executable)...)
	}
	for i := range files {
		files[i].Path = path.Join(base, files[i].Path)
	}
	if o.Layout == Framework {
		files = append(files, NewSymlink("Versions/Current", "A"), NewSymlink("Demo", "Versions/Current/Demo"))
	}
	c.Data, c.Tree = nil, append(Tree{NewDir(".")}, WithParents(files)...)
	return c
}

func (o BundleOptions) seal(files Tree) []byte {
	omit := map[string]any{"omit": true, "weight": 20.0}
	rules := map[string]any{
		`^.*`: true, `^(.*/)?\.DS_Store$`: omit, `^Info\.plist$`: omit, `^PkgInfo$`: omit,
		`^(Frameworks|PlugIns|MacOS)/`: map[string]any{"nested": true, "weight": 10.0},
	}
	if o.Version1 {
		rules = map[string]any{`^Resources/`: true}
	}
	maps.Copy(rules, o.Rules)
	old, sealed := map[string]any{}, map[string]any{}
	for _, f := range files {
		switch f.Kind {
		case Regular:
			old[f.Path] = sum(crypto.SHA1, f.Data)
			sealed[f.Path] = map[string]any{"hash2": sum(crypto.SHA256, f.Data), "optional": strings.Contains(f.Path, ".lproj/")}
		case Symlink:
			sealed[f.Path] = map[string]any{"symlink": f.Link}
		}
	}
	for name, code := range o.Nested {
		sealed[name] = map[string]any{"cdhash": code.Hashes[0][1:], "requirement": code.Requirement}
	}
	if o.Version1 {
		return XMLList(map[string]any{"files": old, "rules": rules})
	}
	return XMLList(map[string]any{"files": old, "files2": sealed, "rules2": rules})
}

// WithParents returns the tree with every directory that its paths imply.
func WithParents(t Tree) (whole Tree) {
	listed := map[string]bool{".": true}
	var add func(f File)
	add = func(f File) {
		if dir := path.Dir(f.Path); !listed[dir] {
			add(NewDir(dir))
		}
		listed[f.Path] = true
		whole = append(whole, f)
	}
	for _, f := range t {
		add(f)
	}
	return whole
}
