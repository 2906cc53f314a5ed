package readers

import (
	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/archive/zipfile"
	"github.com/unapple/unapple/readers/internal/document"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/macfile"
)

// openMacFile yields the one file of a format such as MacBinary. Under Expand, an image
// or an archive is opened in its place.
func openMacFile(env *format.Env, f *format.Format, outer *format.Input) (convert.Source, error) {
	file, err := outer.Random(env)
	if err != nil {
		return nil, err
	}
	// A zip is read whatever stands in front of it, and that includes these headers.
	if zipfile.Appended.MatchFile(file) {
		return openContainer(env, &zipfile.Appended, outer)
	}
	e, data, err := f.MacFile(env, outer, env.AddLayer(outer, f.Name))
	if err != nil {
		return nil, err
	}
	if e.Err != nil {
		return only(e), nil
	}
	in := format.NewSection(data).Inside(outer, "")
	in.ResourceFork = func() []byte { return macfile.ResourceForkIn(e) }
	outer.Own(in)
	if !env.Expand {
		_, err := identifyWithImages(env, in) // which notes an image, for the hint
		return only(e), err
	}

	layers := len(env.Layers)
	inner, innerFormat, err := peel(env, in)
	if err != nil {
		return nil, err
	}
	if innerFormat == nil || innerFormat.Name == document.PropertyList.Name {
		env.Layers = env.Layers[:layers] // a compressed file stays as it is
		return only(e), nil
	}
	return openContainer(env, innerFormat, inner)
}
