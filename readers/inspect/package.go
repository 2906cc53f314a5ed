package inspect

import (
	"cmp"
	"encoding/xml"
	"io"
	"io/fs"
	"path"
	"strings"

	"github.com/unapple/unapple/convert/limit"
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
	product := readXML[distribution](tree, "Distribution")
	it.ID, it.Name, it.Version = product.Product.ID, strings.TrimSpace(product.Title), product.Product.Version
	for _, system := range append(product.Systems, product.SystemsInCheck...) {
		it.MinimumOS = cmp.Or(it.MinimumOS, system.Min)
	}
	runsPrograms := false
	for _, options := range product.Options {
		it.Architectures = append(it.Architectures, strings.Fields(strings.ReplaceAll(options.Architectures, ",", " "))...)
		runsPrograms = runsPrograms || options.RunsPrograms == "true" || options.RunsPrograms == "yes"
	}
	if runsPrograms {
		it.Scripts = append(it.Scripts, path.Join(it.Path, "Distribution"))
	}

	folders := []string{"."}
	top, _ := fs.ReadDir(tree, ".") // the search says so if it cannot be read
	for _, entry := range top {
		if entry.IsDir() && entry.Name() != "Payload" && entry.Name() != "Scripts" {
			folders = append(folders, entry.Name())
		}
	}
	var components []packageInfo
	for _, folder := range folders {
		component := readXML[packageInfo](tree, path.Join(folder, "PackageInfo"))
		if _, err := fs.Stat(tree, path.Join(folder, "PackageInfo")); err == nil {
			components = append(components, component)
		} else if folder != "." {
			continue
		}
		it.addScripts(tree, path.Join(folder, "Scripts"))
	}
	if len(components) == 1 {
		only := components[0]
		it.ID, it.Version, it.MinimumOS = cmp.Or(it.ID, only.ID), cmp.Or(it.Version, only.Version), cmp.Or(it.MinimumOS, only.MinimumOS)
	}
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
