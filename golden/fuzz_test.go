package golden

import (
	"maps"
	"slices"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/writers"
)

func encoded(names ...string) (seeds [][]byte) {
	for _, name := range names {
		seeds = append(seeds, inputNamed(name).encode(rig.SmallTree()))
	}
	return seeds
}

func FuzzZipAndTar(f *testing.F) {
	seeds := encoded("zip", "tar", "tar.gz")
	rig.Fuzz(f, "", append(seeds, seeds[0][:len(seeds[0])/2], rig.ToStream(f, rig.Pipe(seeds[1]), writers.Zip, rig.Settings{}))...)
}

func FuzzCompressed(f *testing.F) {
	var seeds [][]byte
	for _, name := range slices.Sorted(maps.Keys(compressors)) {
		seeds = append(seeds, compressors[name]([]byte(build.Prose(200))))
	}
	rig.Fuzz(f, "", seeds...)
}

func FuzzSidecar(f *testing.F) {
	f.Add(build.Sidecar(build.WithXattrs(build.NewFile("a", ""), "k", "v", "com.apple.ResourceFork", "fork")).Data, uint8(0))
	f.Fuzz(func(t *testing.T, data []byte, mode uint8) {
		rig.Exercise(t, plainCPIO(build.Tree{build.NewFile("b", ""), build.NewFile("._b", string(data)), build.NewFile("._c", string(data)), build.NewDir("c")}), mode)
	})
}
