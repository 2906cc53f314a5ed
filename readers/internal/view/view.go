// Package view is the contract of a view: a way to read an input that gives what a person
// came for, such as the app in a disk image or the photos in a backup, and not the files
// as they are stored. Each view is a package below this one.
package view

import (
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
)

// A View makes entries from those of an input.
type View struct {
	Name string
	// Fits reports whether the view is likely to be what a person wants of an input
	// that has these layers. They may come from a reading without Env.Expand.
	Fits func(layers []*format.Layer) bool
	// Sign, if not nil, must also be true of some entry for the view to fit.
	Sign func(e *convert.Entry) bool
	// Open is called on the first Next. env.Job is the run that takes the view's
	// entries, so its filters concern their paths, and what env owns is closed before
	// the input. Attributes are passed on as they are: no sidecar is folded.
	Open func(env *format.Env, in Input, layer *format.Layer) (convert.Source, error)
}

// An Input is what a view is of, read with Env.Expand. A view passes it once to
// Job.Browse or Job.Rearrange, which join it to a job of its own.
type Input interface {
	convert.Source
	convert.Joiner
	convert.Opener
	// Layers returns those that have been met so far.
	Layers() []*format.Layer
	// Name is that of the file or folder, or "" for a stream.
	Name() string
	// Install sets Env.Install, for the input and all that is opened in it.
	Install(func(format.Package))
}

// Lacks returns the error for an input that has been read and has nothing for a view.
// what is the thing that was looked for, such as "app".
func Lacks(in Input, what string) error {
	var kinds []string
	for _, l := range in.Layers() {
		if l.Path == "" && !slices.Contains(kinds, l.Format) {
			kinds = append(kinds, l.Format)
		}
	}
	return format.Unsupported("it holds no %s; its format is %s", what, strings.Join(kinds, " > "))
}
