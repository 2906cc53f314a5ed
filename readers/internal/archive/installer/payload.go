package installer

import (
	"errors"
	"path"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/meta"
)

// A payload is an archive in a member, streamed out of the xar.
type payload struct {
	member, prefix string
	in             *format.Input
	src            convert.Source
	// quick is set for a xip, where few files have attributes and holding back a
	// large one to see would copy gigabytes to a temporary file.
	quick bool
}

// openPayload puts prefix in front of the paths. digested means that the member has a digest.
func (p *installer) openPayload(e *convert.Entry, prefix string, digested bool) (*payload, error) {
	body := e.Independent()
	name := e.Path
	var stream func() (*format.Input, error)
	stream = func() (*format.Input, error) {
		r, err := body.Open()
		if err != nil {
			return nil, err
		}
		in := format.NewStream(r).Inside(p.in, name)
		in.Own(r)
		in.CheckedAtEnd, in.Replay = digested, stream
		return in, nil
	}
	in, err := stream()
	if err != nil {
		return nil, err
	}
	p.in.Own(in)
	src, err := p.env.Open(in, "cpio", "aar", "tar")
	if err != nil {
		return nil, errors.Join(err, in.Close())
	}
	return &payload{member: e.Path, prefix: prefix, in: in, src: src}, nil
}

func (p *payload) Next() (*convert.Entry, error) {
	e, err := p.src.Next()
	if err != nil {
		if closeErr := p.in.Close(); closeErr != nil {
			return nil, closeErr
		}
		if inner, ok := errors.AsType[*convert.EntryError](err); ok {
			inner.Path = path.Clean(p.prefix + inner.Path)
		}
		return nil, err
	}
	// Not path.Join, which would hide a "..".
	e.Path = p.prefix + e.Path
	if e.Type == convert.TypeHardLink {
		e.Link = p.prefix + e.Link
	}
	if p.quick && e.Size >= meta.MaxHeldFile {
		e.XattrsFollow = false
	}
	return e, nil
}
