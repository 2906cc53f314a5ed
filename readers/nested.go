package readers

import (
	"cmp"
	"context"
	"errors"
	"io"
	"path"
	"strings"

	"github.com/unapple/unapple/convert"
)

// OpenEntry implements [convert.Opener]. The entry is read as an input of its own
// would be, with the same options.
func (r *Reader) OpenEntry(name string, content *io.SectionReader) (convert.Source, error) {
	input := cmp.Or(r.viewed, r)
	opts := input.opts
	opts.Name, opts.Password = path.Base(name), input.env.Secrets.Password
	opts.View, opts.Pick = "", "" // these concern only the outermost input
	inner, err := NewReader(content, opts)
	if errors.Is(err, ErrUnknownFormat) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	inner.env.Install, inner.env.Path = r.env.Install, name
	return &nested{Reader: inner, outer: r, path: name}, nil
}

// A nested reader adds its layers to those of the one around it.
type nested struct {
	*Reader
	outer *Reader
	path  string
	leave func() bool // detaches it from the run, which would otherwise keep it in memory
}

func (n *nested) Join(job *convert.Job) {
	n.env.Job = job
	n.env.Warnings.Join(job)
	n.leave = context.AfterFunc(job.Context(), func() { n.cancel(context.Cause(job.Context())) })
}

func (n *nested) Close() error {
	if n.leave != nil {
		n.leave()
	}
	for _, layer := range n.env.Layers {
		// What was opened inside it has its whole path already.
		if !strings.HasPrefix(layer.Path, n.path+"/") {
			layer.Path = path.Join(n.path, layer.Path)
		}
		n.outer.env.Layers = append(n.outer.env.Layers, layer)
	}
	return n.Reader.Close()
}
