package readers

import (
	"errors"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/diskimage"
	"github.com/unapple/unapple/readers/internal/envelope/encrypted"
	"github.com/unapple/unapple/readers/internal/envelope/sparse"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume"
)

// copyFirst takes the place of a format, for a stream that may be a disk image. Such a
// stream is copied to temporary storage, and identified again as a file.
var copyFirst = &format.Format{Name: "stream"}

// identifyWithImages returns the format of in, and also looks for a disk image, whose
// signature may be only at its end. An image inside a compressor counts as a plain file
// unless Expand is set.
func identifyWithImages(env *format.Env, in *format.Input) (*format.Format, error) {
	f, err := identify(in)
	if err != nil {
		return nil, err
	}
	opensImages := in.Depth == 0 || env.Expand
	if in.Section() != nil {
		f = diskimage.OfFile(in, f)
		if diskimage.Is(f) && !opensImages {
			noteUnopenedImage(env)
			return nil, nil
		}
		return f, nil
	}

	may, likely := diskimage.InStream(in, f)
	switch {
	case !may:
		return f, nil
	case opensImages:
		return copyFirst, nil
	case f != nil && f.Decode != nil:
		// Even an image that stays a file must not be decoded as the stream that it starts like.
		return copyFirst, nil
	case likely:
		noteUnopenedImage(env)
	}
	return nil, nil
}

// noteUnopenedImage is for the innermost layer so far, which holds the image.
func noteUnopenedImage(env *format.Env) {
	env.Layers[len(env.Layers)-1].StandsFor = "a disk image"
}

// openCopy opens a stream whose format is copyFirst. It is called on the first Next, when
// the run's limits are known.
func openCopy(env *format.Env, stream *format.Input) (convert.Source, error) {
	file, cut := sparse.SetAside(env, stream)
	if cut != nil && (!env.Job.Rescuing() || !errors.Is(cut, convert.ErrTruncated)) {
		return nil, cut
	}
	whole := format.NewSection(file)
	whole.Name, whole.Depth = stream.Name, stream.Depth
	stream.Own(whole)
	in, f, err := peel(env, whole)
	switch {
	case cut != nil && !diskimage.Is(f):
		return nil, cut
	case cut != nil:
		env.Job.LeaveOut(".", cut)
	case err != nil:
		return nil, err
	case f == nil && in.Depth == 0:
		return nil, format.ErrUnknown
	case f == nil:
		return loneFile(in), nil
	}
	return openContainer(env, f, in)
}

// openImage takes the disk out of an image. Only encryption can have another image inside.
func openImage(env *format.Env, f *format.Format, outer *format.Input) (convert.Source, error) {
	disk, err := f.Image(env, outer, env.AddLayer(outer, f.Name))
	if err != nil {
		return nil, err
	}
	in := format.NewDisk(disk).Inside(outer, "")
	if f.Name == encrypted.Format.Name {
		inner, _ := identify(in) // the disk's reader meets the same error
		if inner != nil && inner.Image != nil && inner.Name != f.Name {
			return openImage(env, inner, in)
		}
	}
	return openContainer(env, &volume.Format, in)
}
