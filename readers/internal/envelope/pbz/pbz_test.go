package pbz_test

import (
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
)

func FuzzPBZ(f *testing.F) {
	plain := build.AAR(rig.SmallTree(), build.AAROptions{Digests: true})
	rig.Fuzz(f, "pbz", build.PBZ('e', 900, plain), build.PBZ('x', 900, plain), build.PBZ('z', 900, plain))
}
