package pbz_test

import (
	"errors"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

func FuzzPBZ(f *testing.F) {
	plain := build.AAR(rig.SmallTree(), build.AAROptions{Digests: true})
	rig.Fuzz(f, "pbz", build.PBZ('e', 900, plain), build.PBZ('x', 900, plain), build.PBZ('z', 900, plain))
}

// Verify passes over a lone file's blocks without copying them.
func TestVerifyCountsAndChecksEveryBlock(t *testing.T) {
	const size = 300_000
	data := build.PBZ('z', 50_000, []byte(build.Prose(size)))
	verify := func(opts convert.Options) (convert.Report, error) {
		src, err := readers.NewReader(rig.Pipe(data), readers.Options{})
		rig.Check(t, err)
		report, err := convert.Verify(t.Context(), src, opts)
		return report, errors.Join(err, errors.Join(report.LeftOut...), src.Close())
	}
	report, err := verify(convert.Options{})
	rig.Check(t, err)
	rig.Equal(t, report.Bytes, size)
	_, err = verify(convert.Options{MaxSize: size - 1})
	rig.WantError(t, err, "max-size")
	data[len(data)-1] ^= 1
	_, err = verify(convert.Options{})
	rig.WantError(t, err, "block 5", "checksum")
}
