package xar

import (
	"errors"
	"fmt"
	"io"
	"path"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
)

// Packages are told by their members:
//
//	component    PackageInfo and Bom, with Payload and Scripts as archives
//	product      Distribution, and a directory for each component
//	xip          only Metadata, and Content as an archive
var landmarks = map[string]string{
	"PackageInfo": "PackageInfo", "Bom": "Bom", "Distribution": "Distribution", "Content": "Content", "Metadata": "Metadata",
}

var payloadNames = []string{"Payload", "LargeSegmentedPayload", "Scripts"}

func (a *archive) has(dir int, name string) bool {
	_, ok := a.landmarks[landmark{dir, name}]
	return ok
}

// An installer yields the members of a package, with each payload as a directory.
type installer struct {
	*archive
	in      *format.Input
	payload *payload
	ready   []*convert.Entry
}

// expand returns the source for whatever kind of xar a is.
func (a *archive) expand(in *format.Input) (convert.Source, error) {
	if len(a.landmarks) == 0 {
		return a, nil
	}
	pkg := &installer{archive: a, in: in}
	if a.files.count == 2 && a.has(-1, "Content") && a.has(-1, "Metadata") {
		return pkg.xip()
	}
	return pkg, nil
}

func (p *installer) Next() (*convert.Entry, error) {
	for len(p.ready) == 0 && p.payload != nil {
		e, err := p.payload.Next()
		if err == nil {
			return e, nil
		}
		failed := p.payload
		if p.payload = nil; err != io.EOF {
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
	dir := -1
	if len(p.parents) > 0 {
		dir = p.parents[len(p.parents)-1].index
	}
	switch name := path.Base(e.Path); {
	case name == "PackageInfo":
		p.describeComponent(e)
	case name == "Distribution" && dir < 0:
		p.env.AddLayer(p.in, "product package")
	case !p.env.Raw && slices.Contains(payloadNames, name) && (e.Size > 0 || e.Err != nil) &&
		(p.has(dir, "PackageInfo") || p.has(dir, "Bom") || dir < 0 && p.has(dir, "Distribution")):
		return p.enter(e), nil
	}
	return e, nil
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
	inside, err := p.openPayload(e, e.Path+"/")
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
	if p.payload = inside; first.Type == convert.TypeDir && path.Clean(first.Path) == path.Clean(e.Path) {
		first.AddXattrs(e.Xattrs)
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
	content, metadata := find("Content"), find("Metadata")
	if content.Body == nil {
		return p, nil
	}
	layers := len(p.env.Layers)
	metadataErr := describeXIP(p.env.AddLayer(p.in, "xip"), metadata)
	if p.env.Raw {
		return p, nil
	}
	inside, err := p.openPayload(content, "")
	if errors.Is(err, format.ErrUnknown) {
		p.env.Layers = p.env.Layers[:layers]
		return p, nil
	}
	if err != nil {
		return nil, restOf(content.Path, err)
	}
	if metadata.Err = metadataErr; content.Err != nil && !p.env.Job.Rescuing() {
		return nil, &convert.EntryError{Path: content.Path, Err: content.Err}
	}
	p.ready = slices.DeleteFunc(members, func(e *convert.Entry) bool { return e.Err == nil || e == content })
	p.payload, inside.quick = inside, true
	return p, nil
}
