package readers

import (
	"cmp"
	"io"

	"github.com/unapple/unapple/readers/internal/archive/rar"
	"github.com/unapple/unapple/readers/internal/archive/sevenzip"
	"github.com/unapple/unapple/readers/internal/archive/zipfile"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/split"
)

// withOtherParts returns the input to recognise in place of in. That is in itself unless
// it is a part of a split archive that can start with any bytes, such as x.z02 or
// x.7z.002. The parts of a rar or a disk image are marked, so their readers see to them.
func withOtherParts(env *format.Env, in *format.Input) (*format.Input, error) {
	if in.Section() == nil {
		return in, nil
	}
	joined, err := split.JoinNumbered(env, in, func(first *io.SectionReader) bool {
		return sevenzip.IsCut(first) || zipfile.IsCut(first) || rar.IsCut(first)
	})
	return cmp.Or(joined, zipfile.LastPart(env, in), in), err
}
