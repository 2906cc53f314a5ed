// Package whole writes an input that is taken whole, as one file: a raw disk, or a
// document as JSON. The source makes the bytes; see convert.Form.
package whole

import (
	"errors"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/writers/internal/batch"
	"github.com/unapple/unapple/writers/internal/output"
)

type sink struct {
	out  *output.File
	form convert.Form
	job  *convert.Job
}

var _ interface {
	convert.Joiner
	convert.FormSink
} = (*sink)(nil)

// New returns a sink that takes its input in the form that opts names.
func New(out *output.File, opts output.Options) (convert.Sink, error) {
	return &sink{out: out, form: opts.Form, job: new(convert.Job)}, nil
}

func (s *sink) Form() convert.Form { return s.form }

func (s *sink) Join(job *convert.Job) {
	s.job = job
	s.out.Mark(job)
}

func (s *sink) Write(e *convert.Entry) error {
	if e.Form != s.form || e.Size == convert.UnknownSize {
		return &convert.EntryError{Path: e.Path, Err: errors.New("it is not a whole input of a known size")}
	}
	if s.out.Temp == nil {
		// A pipe has no holes, and on a device they would leave what was there before.
		return writeContent(s.out, e)
	}
	err := writeContent(&sparseWriter{out: s.out}, e)
	if err != nil {
		return err
	}
	return s.out.Explain(s.out.Temp.Truncate(e.Size)) // for a hole at the end
}

func writeContent(w io.Writer, e *convert.Entry) error {
	return batch.WithBody(e, func(r io.Reader) error { return batch.Copy(w, r, e.Size) })
}

func (s *sink) Close() error { return s.out.Commit(s.job.Context()) }

// Abort leaves a stream short, since the last bytes are written only after the checksums.
func (s *sink) Abort() error { return s.out.Discard() }
