// Package installer reads installer packages and xips. Each is a xar with known
// members, some of which are archives themselves:
//
//	component    PackageInfo and Bom, with Payload and Scripts as archives
//	product      Distribution, and a directory for each component
//	xip          only Metadata, and Content as an archive
package installer

import (
	"errors"
	"fmt"
	"io"
	"path"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/meta"
)

// Landmarks are the names of the members by which packages are told.
var Landmarks = []string{"PackageInfo", "Bom", "Distribution", "Content", "Metadata"}

// The names of the layers of a package.
const (
	ComponentLayer = "component package"
	productLayer   = "product package"
)

var payloadNames = []string{"Payload", "LargeSegmentedPayload", "Scripts"}

// A Catalog is a container that has read its table before its first member.
type Catalog interface {
	convert.Source
	// Len is the number of members.
	Len() int
	// Beside reports whether the directory of the last member, or the top one before
	// the first, has the given landmark.
	Beside(landmark string) bool
	// Digested reports whether the last member has a digest.
	Digested() bool
}

// In returns the format of container, with the packages among its files expanded.
// container must open as a Catalog, and have been told to note the Landmarks.
func In(container format.Format) format.Format {
	open := container.Open
	container.Open = func(env *format.Env, in *format.Input, layer *format.Layer) (convert.Source, error) {
		src, err := open(env, in, layer)
		if err != nil {
			return nil, err
		}
		p := &installer{archive: src.(Catalog), env: env, in: in}
		if p.archive.Len() == 2 && p.archive.Beside("Content") && p.archive.Beside("Metadata") {
			return p.xip()
		}
		if env.Install != nil && slices.ContainsFunc([]string{"PackageInfo", "Bom", "Distribution"}, p.archive.Beside) {
			return p.install()
		}
		return p, nil
	}
	return container
}

// An installer yields the members of a package, with each payload as a directory.
type installer struct {
	archive Catalog
	env     *format.Env
	in      *format.Input
	payload *payload
	ready   []*convert.Entry
}

func (p *installer) Next() (*convert.Entry, error) {
	for len(p.ready) == 0 && p.payload != nil {
		e, err := p.payload.Next()
		if err == nil {
			return e, nil
		}
		failed := p.payload
		p.payload = nil
		if err != io.EOF {
			return &convert.Entry{Path: failed.prefix, Type: convert.TypeDir, Err: restOf(failed.member, err)}, nil
		}
	}
	if len(p.ready) > 0 {
		e := p.ready[0]
		p.ready = p.ready[1:]
		return e, nil
	}
	e, err := p.archive.Next()
	if err != nil || e.Type != convert.TypeFile {
		return e, err
	}
	switch name := path.Base(e.Path); {
	case name == "PackageInfo":
		_, _ = p.describeComponent(e) // damage to it is reported when it is read as an entry
	case e.Path == "Distribution":
		p.env.AddLayer(p.in, productLayer)
	case !p.env.Raw && p.isPayload(e):
		return p.enter(e), nil
	}
	return e, nil
}

func (p *installer) isPayload(e *convert.Entry) bool {
	dir, name := path.Split(e.Path)
	if !slices.Contains(payloadNames, name) || e.Size == 0 && e.Err == nil {
		return false
	}
	return p.archive.Beside("PackageInfo") || p.archive.Beside("Bom") || dir == "" && p.archive.Beside("Distribution")
}

// restOf describes the failure of a payload, which takes an unknown number of
// entries with it.
func restOf(name string, err error) error {
	if inner, ok := errors.AsType[*convert.EntryError](err); ok {
		err = fmt.Errorf("at %q: %w", inner.Path, inner.Err)
	}
	return &convert.EntryError{Path: name, Err: fmt.Errorf("the rest of it is unreadable: %w", err)}
}

// enter returns the directory that stands for the member e.
func (p *installer) enter(e *convert.Entry) *convert.Entry {
	dir := *e
	dir.Type, dir.Mode, dir.Size, dir.Body, dir.Err = convert.TypeDir, 0o755, 0, nil, nil
	if !p.env.Job.Wants(e.Path) {
		return &dir
	}
	if e.Body == nil {
		dir.Err = e.Err
		return &dir
	}
	inside, err := p.openPayload(e, e.Path+"/", p.archive.Digested())
	if errors.Is(err, format.ErrUnknown) && e.Err == nil {
		p.env.Job.Lose(e.Path, "a payload in an unknown format was left packed")
		return e
	}
	var first *convert.Entry
	if err == nil {
		first, err = inside.Next()
	}
	switch {
	case err == io.EOF:
		return &dir
	case err != nil:
		dir.Err = restOf(e.Path, err)
		return &dir
	}
	p.payload = inside
	if first.Type == convert.TypeDir && path.Clean(first.Path) == path.Clean(e.Path) {
		meta.MergeXattrs(first, e)
		first.Details = e.Details
		return first
	}
	p.ready = append(p.ready, first)
	return &dir
}

// xip yields the tree in Content. A xar that only has a xip's names stays a xar.
func (p *installer) xip() (convert.Source, error) {
	var members []*convert.Entry
	for {
		e, err := p.archive.Next()
		if err == io.EOF {
			break
		}
		if err != nil {
			return nil, err
		}
		members = append(members, e)
	}
	p.ready = members
	find := func(name string) *convert.Entry {
		return members[slices.IndexFunc(members, func(e *convert.Entry) bool { return e.Path == name })]
	}
	content := find("Content")
	metadata := find("Metadata")
	if content.Body == nil {
		return p, nil
	}
	layers := len(p.env.Layers)
	metadataErr := describeXIP(p.env.AddLayer(p.in, "xip"), metadata)
	if p.env.Raw {
		return p, nil
	}
	inside, err := p.openPayload(content, "", p.archive.Digested())
	if errors.Is(err, format.ErrUnknown) {
		p.env.Layers = p.env.Layers[:layers]
		return p, nil
	}
	if err != nil {
		return nil, restOf(content.Path, err)
	}
	metadata.Err = metadataErr
	if content.Err != nil && !p.env.Job.Rescuing() {
		return nil, &convert.EntryError{Path: content.Path, Err: content.Err}
	}
	p.ready = slices.DeleteFunc(members, func(e *convert.Entry) bool { return e.Err == nil || e == content })
	p.payload, inside.quick = inside, true
	return p, nil
}
