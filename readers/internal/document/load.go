package document

import (
	"github.com/unapple/unapple/readers/internal/document/graph"
	"github.com/unapple/unapple/readers/internal/document/keyed"
	"github.com/unapple/unapple/readers/internal/document/plist"
)

// A document is a parsed input or blob.
type document struct {
	*graph.Document
	kind string // as info names it
}

// A loader parses one format. With rescue, it goes past what damage it can.
type loader func(data []byte, budget *graph.Budget, rescue bool) (*document, error)

// blobLoaders are the loaders of the blobs that are documents, by extension.
var blobLoaders = map[string]loader{
	graph.ExtPlist: listLoader(plist.ParseList),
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
		return &document{Document: graph.Plain(root, size), kind: "property list"}, nil
	}
	built, err := archive.Build(size, budget, rescue)
	return &document{Document: built, kind: "keyed archive"}, err
}
