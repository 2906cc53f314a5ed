package installer

import (
	"bytes"
	"errors"
	"io"
	"log/slog"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/xmltag"
)

// readManifest returns a small member that describes the package.
func readManifest(e *convert.Entry) ([]byte, error) {
	if e.Err != nil || e.Body == nil {
		return nil, e.Err
	}
	if err := limit.FieldSize.Check(e.Size); err != nil {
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

// describeComponent shows the attributes of the root of a PackageInfo, and returns the
// install location among them.
func (p *installer) describeComponent(e *convert.Entry) (location string, err error) {
	data, err := readManifest(e)
	if err != nil {
		return "", err
	}
	s, err := xmltag.NewScanner(bytes.NewReader(data))
	if err != nil {
		return "", err
	}
	if kind, err := s.Next(); err != nil || kind != xmltag.Start || string(s.Name) != "pkg-info" {
		return "", errors.New("it does not start with a pkg-info element")
	}
	layer := p.env.AddLayer(p.in, ComponentLayer)
	if dir := path.Dir(e.Path); dir != "." {
		layer.Path = dir
	}
	located := false
	for _, a := range s.Attrs {
		if string(a.Name) == "install-location" {
			location, located = string(a.Value), true
		}
		layer.Add(slog.String(strings.ReplaceAll(string(a.Name), "-", "_"), string(a.Value)))
	}
	if !located {
		layer.Add(slog.String("install_location", "/"))
	}
	return location, nil
}
