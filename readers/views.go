package readers

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/view"
	"github.com/unapple/unapple/readers/internal/view/phone"
	"github.com/unapple/unapple/readers/internal/view/software"
)

// views has a line for each. Of those that fit an input, the first is suggested.
var views = []view.View{
	phone.View,
	software.App,
	software.Installed,
}

// Views returns the values that Options.View can have.
func Views() []string {
	names := make([]string, len(views))
	for i, v := range views {
		names[i] = v.Name
	}
	return names
}

// lookupView returns nil for "".
func lookupView(name string) (*view.View, error) {
	if name == "" {
		return nil, nil
	}
	i := slices.Index(Views(), name)
	if i < 0 {
		return nil, fmt.Errorf("the view must be one of %s, not %q", strings.Join(Views(), ", "), name)
	}
	return &views[i], nil
}

// FittingView returns the Options.View that a person is likely to want of this input,
// or "". It is final once Next has returned io.EOF.
func (r *Reader) FittingView() string {
	for i, v := range views {
		if v.Fits(r.layers()) && (v.Sign == nil || r.signs&(1<<i) != 0) {
			return v.Name
		}
	}
	return ""
}

// noteSigns remembers the views that e is a sign of.
func (r *Reader) noteSigns(e *convert.Entry) {
	for i := range views {
		if sign := views[i].Sign; sign != nil && sign(e) {
			r.signs |= 1 << i
		}
	}
}

// throughView returns a reader of what v makes of input, and that closes input.
func throughView(v *view.View, input *Reader) *Reader {
	r := emptyReader(Options{Jobs: input.opts.Jobs, Temp: input.opts.Temp})
	r.viewed, r.meter, r.measure = input, input.meter, input.measure
	r.env.Own(input)
	r.start = func() (convert.Source, error) {
		layer := &format.Layer{Format: v.Name + " view", OwnXattrs: true}
		src, err := v.Open(r.env, viewInput{input}, layer)
		if err != nil {
			return nil, err
		}
		r.env.Layers = append(r.env.Layers, layer)
		if c, ok := src.(io.Closer); ok {
			r.env.Own(c)
		}
		return src, nil
	}
	return r
}

type viewInput struct{ *Reader }

func (in viewInput) Layers() []*format.Layer            { return in.layers() }
func (in viewInput) Name() string                       { return in.opts.Name }
func (in viewInput) Install(found func(format.Package)) { in.env.Install = found }
