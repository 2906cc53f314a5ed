package installer

import (
	"errors"
	"io"
	"path"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
)

// An installation yields what Installer would copy: the payloads of a package, in the
// order in which it stores them, each under its component's install location.
type installation struct {
	*installer
	damage    []*convert.Entry
	payloads  []storedPayload
	locations map[string]string // by the directory of each component
}

type storedPayload struct {
	*convert.Entry
	digested bool
}

// install goes through all the members first, since a PackageInfo is usually stored
// after the payload whose location it gives.
func (p *installer) install() (convert.Source, error) {
	in := &installation{installer: p, locations: map[string]string{}}
	found := format.Package{Path: p.env.Path}
	for {
		e, err := p.archive.Next()
		if err == io.EOF {
			p.env.Install(found)
			return in, nil
		}
		if err != nil {
			return nil, err
		}
		name := path.Base(e.Path)
		switch {
		case e.Err != nil && (e.Path == "." || e.Type == convert.TypeDir):
			in.damage = append(in.damage, e)
		case name == "Scripts":
			found.HasScripts = true
		case e.Type != convert.TypeFile:
		case e.Path == "Distribution":
			p.env.AddLayer(p.in, productLayer)
		case name == "PackageInfo":
			// Without it the payload has no place, so no part of the package can be trusted.
			if in.locations[path.Dir(e.Path)], err = p.describeComponent(e); err != nil {
				return nil, &convert.EntryError{Path: e.Path, Err: err}
			}
		case p.isPayload(e):
			in.payloads = append(in.payloads, storedPayload{e, p.archive.Digested()})
		}
	}
}

func (in *installation) Next() (*convert.Entry, error) {
	if len(in.damage) > 0 {
		e := in.damage[0]
		in.damage = in.damage[1:]
		return e, nil
	}
	for len(in.payloads) > 0 {
		stored := in.payloads[0]
		e, err := in.nextOf(stored)
		if err == nil {
			return e, nil
		}
		in.payload, in.payloads = nil, in.payloads[1:]
		if err != io.EOF {
			return &convert.Entry{Path: stored.Path, Type: convert.TypeDir, Err: restOf(stored.Path, err)}, nil
		}
	}
	return nil, io.EOF
}

func (in *installation) nextOf(stored storedPayload) (_ *convert.Entry, err error) {
	if stored.Err != nil && (stored.Body == nil || !in.env.Job.Rescuing()) {
		return nil, stored.Err
	}
	if in.payload == nil {
		// A ".." in the location stays in the paths, where the run refuses it.
		location := strings.Trim(in.locations[path.Dir(stored.Path)], "/")
		in.payload, err = in.openPayload(stored.Entry, strings.TrimPrefix(location+"/", "/"), stored.digested)
	}
	if errors.Is(err, format.ErrUnknown) {
		err = format.Unsupported("the payload is in an unknown format")
	}
	if err != nil {
		return nil, err
	}
	return in.payload.Next()
}
