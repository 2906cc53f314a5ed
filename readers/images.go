package readers

import (
	"bytes"
	"errors"
	"io"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/archive/tarfile"
	"github.com/unapple/unapple/readers/internal/envelope/encrypted"
	"github.com/unapple/unapple/readers/internal/envelope/sparse"
	"github.com/unapple/unapple/readers/internal/envelope/udif"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume"
)

// A disk image needs random access, and the usual kind has its only signature at its
// end. A stream that may be one is therefore set aside, and identified again as a file.
// Any other stream goes on as a stream.

// undecided is the format of such a stream.
var undecided = &format.Format{Name: "undecided"}

var judge = udif.Judge{IsArchive: tarfile.Format.Match, IsDisk: volume.Format.Match}

const imageNoun = "a disk image"

func isImage(f *format.Format) bool {
	return f != nil && (f.Image != nil || f.Name == volume.Format.Name)
}

// isDoubtful reports whether the format that an input starts like could be only that of
// an image's first chunk.
func isDoubtful(f *format.Format) bool { return f == nil || f.Decode != nil }

// hasImageName breaks ties. An envelope's name has the extension of its content inside it.
func hasImageName(in *format.Input) bool {
	name := strings.ToLower(in.Name)
	if in.Depth > 0 {
		return strings.Contains(name, ".dmg.")
	}
	return strings.HasSuffix(name, ".dmg")
}

// identifyWithImages is identify for the layers of the input itself. Inside an envelope,
// an image is only a file unless Expand is set.
func identifyWithImages(env *format.Env, in *format.Input) (*format.Format, error) {
	f, err := identify(in)
	if err != nil {
		return nil, err
	}
	opens := in.Depth == 0 || env.Expand
	if file := in.Section(); file != nil {
		if isDoubtful(f) && judge.IsCut(file, hasImageName(in)) {
			f = &udif.Damaged
		}
		if isImage(f) && !opens {
			env.StandsFor = imageNoun
			return nil, nil
		}
		return f, nil
	}

	verdict := judgeStream(in, f)
	if verdict == udif.No {
		return f, nil
	}
	// Even an image that stays a file must not be decoded as the stream that it starts like.
	if opens || f != nil && f.Decode != nil {
		return undecided, nil
	}
	if verdict == udif.Likely {
		env.StandsFor = imageNoun
	}
	return nil, nil
}

// judgeStream says whether a stream that starts like f is an image.
func judgeStream(in *format.Input, f *format.Format) udif.Verdict {
	if isImage(f) {
		return udif.Likely
	}
	if !isDoubtful(f) {
		return udif.No
	}
	verdict := judge.Start(in.Ahead)
	if verdict != udif.No || f != nil {
		return verdict
	}
	// An optical disc shows itself further in than the head.
	start, _ := io.ReadAll(io.LimitReader(in.Ahead(), volume.Reach)) // whoever reads the input meets the same error
	if volume.Format.MatchFile(io.NewSectionReader(bytes.NewReader(start), 0, int64(len(start)))) {
		return udif.Likely
	}
	if hasImageName(in) {
		return udif.Maybe
	}
	return udif.No
}

// openUndecided waits for the first Next, when the run's limits are known.
func openUndecided(env *format.Env, stream *format.Input) (convert.Source, error) {
	file, cut := sparse.SetAside(env, stream)
	if cut != nil && (!env.Job.Rescuing() || !errors.Is(cut, convert.ErrTruncated)) {
		return nil, cut
	}
	whole := format.NewSection(file)
	whole.Name, whole.Depth = stream.Name, stream.Depth
	stream.Own(whole)
	in, f, err := peel(env, whole)
	switch {
	case cut != nil && !isImage(f):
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
		head, _ := in.Peek(format.HeadSize) // the disk's reader meets the same error
		for _, inner := range []*format.Format{&udif.Format, &sparse.Image, &udif.Damaged} {
			if matches(inner, in, head) {
				return openImage(env, inner, in)
			}
		}
	}
	return openContainer(env, &volume.Format, in)
}
