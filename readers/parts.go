package readers

import (
	"cmp"
	"io"
	"slices"

	"github.com/unapple/unapple/readers/internal/archive/rar"
	"github.com/unapple/unapple/readers/internal/archive/sevenzip"
	"github.com/unapple/unapple/readers/internal/archive/zipfile"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/split"
)

// Parts returns the names of the files that were read as the parts of a split input, or nil
// for any other. They are all in the input's folder. It is final once Next has returned io.EOF.
func (r *Reader) Parts() (names []string) {
	input := cmp.Or(r.viewed, r)
	beside, ok := input.env.Beside.(*meteredFolder)
	if !ok || !input.hasLayer(func(l *format.Layer) bool { return l.IsSplit }) {
		return nil
	}
	for name := range beside.counted.Range {
		names = append(names, name.(string))
	}
	slices.Sort(names)
	return names
}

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
