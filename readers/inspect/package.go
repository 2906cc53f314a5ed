package inspect

import (
	"cmp"
	"encoding/xml"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/signature/bundle"
)

// packageInfo is the description of a component, which installs one payload.
type packageInfo struct {
	ID        string `xml:"identifier,attr"`
	Version   string `xml:"version,attr"`
	MinimumOS string `xml:"minimumSystemVersion,attr"`
}

// distribution is the description of a product, which has a folder for each component.
type distribution struct {
	Title   string `xml:"title"`
	Product struct {
		ID      string `xml:"id,attr"`
		Version string `xml:"version,attr"`
	} `xml:"product"`
	Options []struct {
		Architectures string `xml:"hostArchitectures,attr"`
		RunsPrograms  string `xml:"allow-external-scripts,attr"`
	} `xml:"options"`
	Systems        []systemRange `xml:"allowed-os-versions>os-version"`
	SystemsInCheck []systemRange `xml:"volume-check>allowed-os-versions>os-version"`
}

type systemRange struct {
	Min string `xml:"min,attr"`
}

// describePackage adds what a package says of itself. A product that has no identifier or
// version gets that of its component, if it has only one.
func describePackage(it *Item, tree fs.FS) {
	it.addProduct(tree, readXML[distribution](tree, "Distribution"))
	it.addScripts(tree, "Scripts")
	descriptions, _ := fs.Glob(tree, "PackageInfo") // only a bad pattern is an error
	if descriptions == nil {
		descriptions, _ = fs.Glob(tree, "*/PackageInfo")
	}
	for _, name := range descriptions {
		if folder := path.Dir(name); folder != "." {
			it.addScripts(tree, path.Join(folder, "Scripts"))
		}
	}
	if len(descriptions) == 1 {
		only := readXML[packageInfo](tree, descriptions[0])
		it.ID = cmp.Or(it.ID, only.ID)
		it.Version = cmp.Or(it.Version, only.Version)
		it.MinimumOS = cmp.Or(it.MinimumOS, only.MinimumOS)
	}
}

func (it *Item) addProduct(tree fs.FS, d distribution) {
	it.ID, it.Version = d.Product.ID, d.Product.Version
	it.Name = inEnglish(tree, strings.TrimSpace(d.Title))
	for _, system := range slices.Concat(d.Systems, d.SystemsInCheck) {
		it.MinimumOS = cmp.Or(it.MinimumOS, system.Min)
	}
	runsPrograms := false
	for _, options := range d.Options {
		it.Architectures = append(it.Architectures, strings.Fields(strings.ReplaceAll(options.Architectures, ",", " "))...)
		runsPrograms = runsPrograms || options.RunsPrograms == "true" || options.RunsPrograms == "yes"
	}
	if runsPrograms {
		it.Scripts = append(it.Scripts, path.Join(it.Path, "Distribution"))
	}
}

// inEnglish returns what a title stands for, if it is a key such as "SU_TITLE" in the
// product's translations.
func inEnglish(tree fs.FS, title string) string {
	for _, folder := range []string{"en.lproj", "English.lproj"} {
		data, _ := bundle.ReadFile(tree, path.Join("Resources", folder, "Localizable.strings")) // most have none
		list, err := plist.ParseList(data)
		if err != nil {
			list, _ = plist.ParseText(data)
		}
		translations, _ := list.Value.(plist.Dict)
		if text, ok := translations.Get(plist.String(title)).(plist.String); ok {
			return string(text)
		}
	}
	return title
}

// addScripts adds every file of the folder, since Installer runs some and those can run the rest.
func (it *Item) addScripts(tree fs.FS, folder string) {
	_ = fs.WalkDir(tree, folder, func(name string, entry fs.DirEntry, err error) error { // most packages have none
		if err == nil && !entry.IsDir() {
			it.Scripts = append(it.Scripts, path.Join(it.Path, name))
		}
		return nil
	})
}

// readXML returns as much as it can read. A description has no bearing on the verdict.
func readXML[T packageInfo | distribution](tree fs.FS, name string) (value T) {
	_ = bundle.WithFile(tree, name, func(file *io.SectionReader) error {
		d := xml.NewDecoder(io.LimitReader(file, limit.FieldSize.Max()))
		d.Strict = false
		return d.Decode(&value)
	})
	return value
}
