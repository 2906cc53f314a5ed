// Package diskimage decides whether an input is a disk image, where the signature at
// its start cannot. The usual image, the dmg, has its only signature at its end, and
// starts like a bzip2, xz, zlib or LZFSE file.
//
// The package knows no list of kinds. Any format with an Image function is one.
package diskimage

import (
	"bytes"
	"io"
	"strings"

	"github.com/unapple/unapple/readers/internal/envelope/udif"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume"
)

// Is reports whether f, which may be nil, is a raw disk or a kind of image.
func Is(f *format.Format) bool {
	return f != nil && (f.Image != nil || f.Name == volume.Format.Name)
}

// OfFile returns the format of an input with random access. matched is the one that
// its signatures give, or nil. It stands, unless the input is a dmg that was cut short.
func OfFile(in *format.Input, matched *format.Format) *format.Format {
	if couldBeAChunk(matched) && isCutDMG(in.Section(), hasDMGName(in)) {
		return &udif.Damaged
	}
	return matched
}

// InStream looks for an image in an input that can only be read forwards, and consumes
// none of it. matched is as for OfFile. If the stream may be one, only a copy of all of it
// can tell, or be read. likely then says that few other streams start in this way.
func InStream(in *format.Input, matched *format.Format) (may, likely bool) {
	l := judgeStream(in, matched)
	return l != ruledOut, l == probable
}

func judgeStream(in *format.Input, matched *format.Format) likelihood {
	if Is(matched) {
		return probable
	}
	if !couldBeAChunk(matched) {
		return ruledOut
	}
	if l := startsLikeDMG(in.Ahead); l != ruledOut || matched != nil {
		return l
	}
	if startsLikeDisc(in) {
		return probable
	}
	if hasDMGName(in) {
		return possible
	}
	return ruledOut
}

// couldBeAChunk reports whether what matched is a compressor or nothing at all. Either
// can be the first chunk of a dmg.
func couldBeAChunk(matched *format.Format) bool { return matched == nil || matched.Decode != nil }

// startsLikeDisc looks for an optical disc, which shows itself further in than a Match sees.
func startsLikeDisc(in *format.Input) bool {
	start := readSome(in.Ahead(), volume.Reach)
	return volume.Format.MatchFile(io.NewSectionReader(bytes.NewReader(start), 0, int64(len(start))))
}

// hasDMGName breaks ties. The content of an envelope has the envelope's name, such as x.dmg.gz.
func hasDMGName(in *format.Input) bool {
	name := strings.ToLower(in.Name)
	if in.Depth > 0 {
		return strings.Contains(name, ".dmg.")
	}
	return strings.HasSuffix(name, ".dmg")
}
