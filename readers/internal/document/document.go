// Package document reads the formats that hold a graph of objects and no files, as
// archive.json and a folder of blobs. docs/keyed-archives.md defines the result.
//
// The packages below it each parse one format into a graph.Document. This one lists
// the entries, and opens the blobs that are archives themselves.
package document

import (
	"cmp"
	"io"
	"log/slog"
	"maps"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/document/graph"
	"github.com/unapple/unapple/readers/internal/document/nib"
	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/document/typedstream"
	"github.com/unapple/unapple/readers/internal/format"
)

// PropertyList reads binary and XML property lists, keyed archives among them.
var PropertyList = format.Format{Name: "plist", Match: plist.Match, Open: loadList.open}

// The other formats are read only outermost, and as blobs. In a compressor they are
// one file, as any unknown content is.
var (
	// BareList reads an XML list that has no <plist> element.
	BareList = format.Format{Name: "bare plist", Match: plist.MatchBare, Outermost: true, Open: PropertyList.Open}
	// Typedstream reads what NSArchiver writes.
	Typedstream = format.Format{Name: "typedstream", Match: typedstream.Match, Outermost: true, Open: loadTypedstream.open}
	// NIBArchive reads compiled nibs.
	NIBArchive = format.Format{Name: "NIBArchive", Match: nib.Match, Outermost: true, Open: loadNib.open}
)

// open is format.Format.Open.
func (load loader) open(env *format.Env, in *format.Input, layer *format.Layer) (convert.Source, error) {
	data, err := readAll(env, in)
	if err != nil {
		return nil, err
	}
	return load.extract(env, in, layer, data)
}

// extract returns the entries of data, which is the content of in.
func (load loader) extract(env *format.Env, in *format.Input, layer *format.Layer, data []byte) (convert.Source, error) {
	x := &extractor{env: env, in: in, budget: graph.NewBudget(len(data))}
	doc, err := load(data, x.budget, env.Job.Rescuing())
	if err != nil {
		return nil, err
	}
	layer.Format = doc.kind
	if doc.Summary != nil {
		describe(layer, doc.Summary)
	}
	if env.Job.Form() == convert.FormDocument {
		err = x.addWhole(doc)
	} else {
		err = x.addDocument(doc, "", in.Depth)
	}
	if err != nil {
		return nil, err
	}
	return convert.SourceFunc(x.next), nil
}

// readAll sets a stream aside first, so as to allocate once and know how much.
func readAll(env *format.Env, in *format.Input) ([]byte, error) {
	section := in.Section()
	if section == nil {
		var err error
		section, err = env.SetAside(io.LimitReader(in, limit.PlistSize.Max()+1))
		if err != nil {
			return nil, byteio.Cut(err)
		}
	}
	data, err := plist.ReadAll(section)
	return data, byteio.Cut(err)
}

func describe(layer *format.Layer, s *graph.Summary) {
	if name, ok := s.Archiver.(plist.String); ok {
		layer.Add(slog.String("archiver", string(name)))
	}
	if version, ok := s.Version.(plist.Int); ok {
		layer.Add(slog.Int64("version", int64(version)))
	}
	if s.TopValues > 0 {
		layer.Add(slog.Int("top_values", s.TopValues))
	} else {
		layer.Add(slog.Any("top_keys", s.TopKeys))
	}
	layer.Add(slog.Int("objects", s.Objects))

	commonestFirst := func(a, b string) int {
		if s.Instances[a] != s.Instances[b] {
			return cmp.Compare(s.Instances[b], s.Instances[a])
		}
		return cmp.Compare(a, b)
	}
	const shown = 10
	names := slices.SortedFunc(maps.Keys(s.Instances), commonestFirst)
	var classes []slog.Attr
	for _, name := range names[:min(len(names), shown)] {
		classes = append(classes, slog.Int(name, s.Instances[name]))
	}
	if len(classes) > 0 {
		layer.Add(slog.GroupAttrs("classes", classes...))
	}
}
