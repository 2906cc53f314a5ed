// Package keyed reads a Cocoa keyed archive, or a plain property list, as a JSON
// document and a folder of blobs. docs/keyed-archives.md defines the JSON.
//
// A keyed archive is a property list that holds a graph of objects:
//
//	$archiver, $version  who wrote it
//	$objects             an array of slots; a UID anywhere is an index into it
//	$top                 the named entry points
//
// A slot is "$null", a scalar, a class record with $classname and $classes, or an
// instance: a dictionary of fields whose $class is the UID of a class record.
package keyed

import (
	"cmp"
	"io"
	"log/slog"
	"maps"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/document/graph"
	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/format"
)

// Format reads keyed archives and plain property lists.
var Format = format.Format{Name: "plist", Match: plist.Match, Open: open}

// Typedstream and NIBArchive are the other formats of nibs and archived objects.
var (
	Typedstream = format.Refuse("typedstream", isTypedstream,
		"this is a typedstream, the format of the old NSArchiver, which is not supported; keyed archives are")
	NIBArchive = format.Refuse("NIBArchive", isNIBArchive,
		"this is a NIBArchive, the compiled form of a xib or storyboard, which is not supported; nibs that are keyed archives are")
)

var (
	isTypedstream = format.Magic("\x04\x0bstreamtyped", "\x04\x0btypedstream", "\x03\x0bstreamtyped", "\x03\x0btypedstream")
	isNIBArchive  = format.Magic("NIBArchive")
)

func open(env *format.Env, in *format.Input, layer *format.Layer) (convert.Source, error) {
	data, err := readAll(env, in)
	if err != nil {
		return nil, err
	}
	x := &extractor{env: env, in: in, budget: graph.NewBudget(len(data))}
	doc, err := x.load(data, env.Job.Rescuing())
	if err != nil {
		return nil, err
	}
	describe(doc, layer)
	if err := x.addDocument(doc, "", in.Depth); err != nil {
		return nil, err
	}
	return convert.SourceFunc(x.next), nil
}

// readAll sets a stream aside first, so as to allocate once and know how much.
func readAll(env *format.Env, in *format.Input) ([]byte, error) {
	section := in.Section()
	if section == nil {
		var err error
		if section, err = env.SetAside(io.LimitReader(in, limit.PlistSize.Max()+1)); err != nil {
			return nil, format.Cut(err)
		}
	}
	data, err := plist.ReadAll(section)
	return data, format.Cut(err)
}

func describe(d *graph.Document, layer *format.Layer) {
	s := d.Summary
	if s == nil {
		layer.Format = "property list"
		return
	}
	layer.Format = "keyed archive"
	if name, ok := s.Archiver.(plist.String); ok {
		layer.Add(slog.String("archiver", string(name)))
	}
	if version, ok := s.Version.(plist.Int); ok {
		layer.Add(slog.Int64("version", int64(version)))
	}
	layer.Add(slog.Any("top_keys", s.TopKeys), slog.Int("objects", s.Objects))

	const shown = 10
	names := slices.SortedFunc(maps.Keys(s.Instances), func(a, b string) int {
		return cmp.Or(cmp.Compare(s.Instances[b], s.Instances[a]), cmp.Compare(a, b))
	})
	var classes []slog.Attr
	for _, name := range names[:min(len(names), shown)] {
		classes = append(classes, slog.Int(name, s.Instances[name]))
	}
	if len(classes) > 0 {
		layer.Add(slog.GroupAttrs("classes", classes...))
	}
}
