package readers

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/meta"
	"github.com/unapple/unapple/readers/internal/volume"
)

// identify returns the format of in, or nil.
func identify(in *format.Input) (*format.Format, error) {
	head, err := in.Peek(format.HeadSize)
	for i := range formats {
		f := &formats[i]
		if f.Outermost && in.Depth > 0 {
			continue
		}
		if matches(f, in, head) {
			return f, nil
		}
	}
	if err == io.EOF {
		err = nil
	}
	return nil, err
}

func matches(f *format.Format, in *format.Input, head []byte) bool {
	switch {
	case f.MatchInput != nil:
		return f.MatchInput(in)
	case f.MatchFile != nil && in.Section() != nil && f.MatchFile(in.Section()):
		return true
	}
	return f.Match != nil && f.Match(head)
}

// peel removes the envelopes around in, and returns what is inside and its format,
// which is nil if it has none. The decoders close with in.
func peel(env *format.Env, in *format.Input) (*format.Input, *format.Format, error) {
	return peelWith(env, in, func(in *format.Input) (*format.Format, error) { return identifyWithImages(env, in) })
}

func peelWith(env *format.Env, in *format.Input, identify func(*format.Input) (*format.Format, error)) (*format.Input, *format.Format, error) {
	outermost := in
	for {
		if err := limit.Nesting.Check(int64(in.Depth)); err != nil {
			return nil, nil, err
		}
		f, err := identify(in)
		if f == nil || f.Decode == nil {
			return in, f, err
		}
		in, err = unwrap(env, f, in)
		if err != nil {
			return nil, nil, err
		}
		outermost.Own(in)
	}
}

// unwrap returns the input inside an envelope.
func unwrap(env *format.Env, f *format.Format, outer *format.Input) (*format.Input, error) {
	layer := env.AddLayer(outer, f.Name)
	plain, err := f.Decode(env, outer, layer)
	if err != nil {
		return nil, err
	}
	in := format.NewStream(plain).Inside(outer, "")
	if c, ok := plain.(io.Closer); ok {
		in.Own(c)
	}
	in.CheckedAtEnd = outer.CheckedAtEnd || len(layer.Checks) > 0 && !layer.Stepwise
	if outer.Replay != nil {
		in.Replay = func() (*format.Input, error) {
			again, err := outer.Replay()
			if err != nil {
				return nil, err
			}
			again.Unlisted = true
			inner, err := unwrap(env, f, again)
			if err != nil {
				return nil, errors.Join(err, again.Close())
			}
			whole := format.NewStream(inner)
			whole.Own(again)
			whole.Own(inner)
			return whole, nil
		}
	}
	return in, nil
}

// openNested reads an archive that is part of a format, such as the payload of a package.
// Formats reach it as Env.Open.
func openNested(env *format.Env, in *format.Input, containers []string) (convert.Source, error) {
	if in.Disk() != nil {
		return openContainer(env, &volume.Format, in)
	}
	in, f, err := peelWith(env, in, identify)
	if err != nil {
		return nil, err
	}
	if f == nil || !slices.Contains(containers, f.Name) {
		return nil, format.ErrUnknown
	}
	return openContainer(env, f, in)
}

func openContainer(env *format.Env, f *format.Format, in *format.Input) (convert.Source, error) {
	if f == copyFirst {
		return openCopy(env, in)
	}
	if f.Image != nil {
		return openImage(env, f, in)
	}
	if f.MacFile != nil {
		return openMacFile(env, f, in)
	}
	src, err := f.Open(env, in, env.AddLayer(in, f.Name))
	if err != nil {
		return nil, err
	}
	// The checksums of the envelopes come after the end of the container.
	var end error
	whole := convert.SourceFunc(func() (*convert.Entry, error) {
		if end != nil {
			return nil, end
		}
		var e *convert.Entry
		e, end = src.Next()
		if end != io.EOF {
			return e, end
		}
		if err := finish(env, f, in); err != nil {
			end = err
		}
		return nil, end
	})
	if env.Job.Rescuing() && in.CheckedAtEnd && in.Section() == nil {
		return withholdUnverified(env, whole), nil
	}
	return whole, nil
}

// finish reads what follows a container in its stream. That lets the envelopes verify their
// checksums, and finds any data that would otherwise be dropped without a word.
func finish(env *format.Env, f *format.Format, in *format.Input) error {
	if in.Section() != nil && in.Offset() == 0 {
		return nil // read by random access
	}
	zeros, err := byteio.OnlyZeros(in)
	if err != nil {
		return trailingError{err}
	}
	if !zeros {
		env.Job.Warn(fmt.Sprintf("data after the end of the %s archive was not read", f.Name))
	}
	return nil
}

// A trailingError is met after a container has ended properly.
type trailingError struct{ error }

func (e trailingError) Unwrap() error { return e.error }

// loneFile yields content that is in an envelope and is no archive.
func loneFile(in *format.Input) convert.Source {
	name := new(format.Namer).Next(in)
	return only(&convert.Entry{Path: name, Mode: meta.DefaultMode(convert.TypeFile), Size: convert.UnknownSize, Body: in})
}

// only yields one entry.
func only(e *convert.Entry) convert.Source {
	return convert.SourceFunc(func() (*convert.Entry, error) {
		if e == nil {
			return nil, io.EOF
		}
		next := e
		e = nil
		return next, nil
	})
}
