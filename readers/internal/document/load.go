package document

import (
	"github.com/unapple/unapple/readers/internal/document/graph"
	"github.com/unapple/unapple/readers/internal/document/keyed"
	"github.com/unapple/unapple/readers/internal/document/nib"
	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/document/typedstream"
	"github.com/unapple/unapple/readers/internal/document/webarchive"
)

// A document is a parsed input or blob.
type document struct {
	*graph.Document
	kind string              // as info names it
	web  *webarchive.Archive // nil unless it is one
}

// A loader parses one format. With rescue, it goes past what damage it can.
type loader func(data []byte, budget *graph.Budget, rescue bool) (*document, error)

var (
	loadList        = listLoader(plist.ParseList)
	loadTypedstream = archiveLoader("typedstream", typedstream.Read)
	loadNib         = archiveLoader("NIBArchive", nib.Read)
)

// blobLoaders are the loaders of the blobs that are documents, by extension.
var blobLoaders = map[string]loader{
	graph.ExtPlist:       loadList,
	graph.ExtTypedstream: loadTypedstream,
	graph.ExtNib:         loadNib,
}

func archiveLoader(kind string, read func([]byte, *graph.Budget, bool) (*graph.Document, error)) loader {
	return func(data []byte, budget *graph.Budget, rescue bool) (*document, error) {
		built, err := read(data, budget, rescue)
		return &document{Document: built, kind: kind}, err
	}
}

// listLoader returns the loader for one syntax of property list.
func listLoader(parse func([]byte) (plist.List, error)) loader {
	return func(data []byte, budget *graph.Budget, rescue bool) (*document, error) {
		size := len(data)
		list, err := parse(data)
		if err != nil {
			return nil, err
		}
		if err := budget.Admit(size, list.Cost); err != nil {
			return nil, err
		}
		trailing := list.Trailing // as list must not outlive the slots that are built
		doc, err := fromList(list.Value, size, budget, rescue)
		if err != nil {
			return nil, err
		}
		doc.Trailing = trailing
		return doc, nil
	}
}

func fromList(root plist.Value, size int, budget *graph.Budget, rescue bool) (*document, error) {
	archive := keyed.Split(root)
	if archive == nil {
		return &document{Document: graph.Plain(root, size), kind: "property list", web: webarchive.Parse(root)}, nil
	}
	built, err := archive.Build(size, budget, rescue)
	return &document{Document: built, kind: "keyed archive"}, err
}
