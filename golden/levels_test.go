package golden

import (
	"fmt"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/writers"
)

func TestPeersReadEveryLevel(t *testing.T) {
	hard := build.HardToPack()
	content := string(hard["noise amid prose"]) + string(hard["runs and repeats"])
	tree := build.Tree{build.NewFile("large", content), build.NewFile("small", build.Prose(300))}
	data := build.Tar(tree)
	tar := string(rig.ToStream(t, rig.Pipe(data), writers.Tar, rig.Settings{}))
	for _, c := range []struct {
		format  writers.Format
		command []string
		want    string
	}{
		{writers.Zip, []string{"unzip", "-p"}, content + build.Prose(300)},
		{writers.TarGzip, []string{"gzip", "-dc"}, tar},
		{writers.TarXZ, []string{"xz", "-dc"}, tar},
		{writers.TarZstd, []string{"zstd", "-qdc"}, tar},
	} {
		// The library has four levels of zstd, and its last starts at 10.
		highest := 9
		if c.format == writers.TarZstd {
			highest = 10
		}
		for level := writers.NoCompression; level <= highest; level++ {
			t.Run(fmt.Sprint(c.format, " ", level), func(t *testing.T) {
				archive := rig.ToDisk(t, data, c.format, rig.Settings{Write: writers.Options{Level: level}})
				if peer(t, "", nil, append(c.command, archive)...) != c.want {
					t.Errorf("%s reads other content", c.command[0])
				}
			})
		}
	}
}
