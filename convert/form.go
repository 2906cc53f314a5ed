package convert

import (
	"errors"
	"fmt"
	"io"
)

// A Form is what a run takes its input as. The sink decides, by being a [FormSink],
// and the source learns it from [Job.Form].
//
// In any form but FormTree, the source yields the whole input as one file, and marks that
// with Entry.Form. There are then no entries to choose, move or open, so the options for
// that are an error, and those about names, attributes and times have no effect.
type Form uint8

const (
	// FormTree is the input's files and folders.
	FormTree Form = iota
	// FormDisk is every sector of the disk in a disk image.
	FormDisk
	// FormDocument is a property list, a keyed archive or the like, as JSON that needs
	// no other file.
	FormDocument
)

var formNouns = map[Form]string{FormTree: "a tree of files", FormDisk: "a disk image", FormDocument: "a property list or an archive of objects"}

// String says what an input must be to have the form, such as "a disk image".
func (f Form) String() string { return formNouns[f] }

// A FormSink declares what it takes its input as. Any other sink takes a tree.
type FormSink interface {
	Form() Form
}

// Form says what the sink takes the input as. A source that cannot give that need not look.
func (j *Job) Form() Form { return j.form }

// ErrWrongForm means that the input does not have the [Form] that the sink takes.
var ErrWrongForm = errors.New("the input has the wrong form for this output")

// A formError names the form that the input lacks.
type formError struct{ wanted Form }

func (e formError) Error() string {
	return fmt.Sprintf("it is not %v, which this output needs", e.wanted)
}
func (formError) Unwrap() error { return ErrWrongForm }

// wholePipeline is the stages for an input that is taken as one file.
func (j *Job) wholePipeline(src Source) Source {
	src = j.requireForm(j.intake(src))
	for _, stage := range j.opts.Stages {
		src = stage(src)
	}
	return newTreeStage(src, j)
}

// requireForm fails unless src yields just the one file that the sink wants.
func (j *Job) requireForm(src Source) Source {
	found := false
	return SourceFunc(func() (*Entry, error) {
		if j.filter.active() || len(j.opts.Open) > 0 {
			return nil, fmt.Errorf("%v is written whole, so no entries can be chosen, moved or opened", j.form)
		}
		e, err := src.Next()
		switch {
		case err == io.EOF && found, err != nil && err != io.EOF:
			return nil, err
		case err == io.EOF, found, e.Form != j.form:
			return nil, formError{j.form}
		}
		found = true
		return e, nil
	})
}
