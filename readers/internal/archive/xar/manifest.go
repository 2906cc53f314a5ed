package xar

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"log/slog"
	"maps"
	"path"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/format"
)

// readManifest returns a small member that describes the package.
func readManifest(e *convert.Entry) ([]byte, error) {
	if err := cmp.Or(e.Err, limit.FieldSize.Check(e.Size)); err != nil || e.Body == nil {
		return nil, err
	}
	r, err := e.Independent().Open()
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(r)
	return data, errors.Join(err, r.Close())
}

func describeXIP(layer *format.Layer, metadata *convert.Entry) error {
	data, err := readManifest(metadata)
	if err != nil {
		return err
	}
	decoded, _ := plist.Decode(data) // the content does not depend on it
	dict, _ := decoded.(map[string]any)
	for _, key := range slices.Sorted(maps.Keys(dict)) {
		switch value := dict[key].(type) {
		case string, uint64, int64, bool:
			layer.Add(slog.Any(key, value))
		}
	}
	return nil
}

// describeComponent shows the attributes of the root of a PackageInfo. Damage to
// that member is reported when it is read as an entry.
func (p *installer) describeComponent(e *convert.Entry) {
	data, _ := readManifest(e)
	s, err := newScanner(bytes.NewReader(data))
	if err != nil {
		return
	}
	if kind, err := s.next(); err != nil || kind != startTag || string(s.name) != "pkg-info" {
		return
	}
	layer := p.env.AddLayer(p.in, "component package")
	if dir := path.Dir(e.Path); dir != "." {
		layer.Path = dir
	}
	located := false
	for _, a := range s.attrs {
		located = located || string(a.name) == "install-location"
		layer.Add(slog.String(fieldName(string(a.name)), string(a.value)))
	}
	if !located {
		layer.Add(slog.String("install_location", "/"))
	}
}
