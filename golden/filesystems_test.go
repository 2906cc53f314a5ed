package golden

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/writers"
)

// withoutModes is a tree as FAT holds it.
func withoutModes(tree build.Tree) (kept build.Tree) {
	for _, f := range tree.Resolved() {
		switch {
		case f.Kind == build.Dir:
			f.Mode = 0o755
		case f.Kind == build.Regular && f.Mode&0o200 != 0:
			f.Mode = 0o644
		}
		kept = append(kept, f)
	}
	return kept
}

// forClassicHFS is the part of a tree that has no need of modes, links or Unicode.
func forClassicHFS(tree build.Tree) (kept build.Tree) {
	for _, f := range withoutModes(tree) {
		if f.Kind == build.Symlink || strings.ContainsAny(f.Path, "\u0308\u6c34") || strings.HasPrefix(f.Path, "long-") {
			continue
		}
		var attrs []build.Xattr
		for _, a := range f.Xattrs {
			if a.Name == "com.apple.FinderInfo" || a.Name == "com.apple.ResourceFork" {
				attrs = append(attrs, a)
			}
		}
		f.Xattrs = attrs
		if f.Kind == build.Regular {
			f.Mode = 0o644
		}
		kept = append(kept, f)
	}
	return kept
}

func TestFileSystemsIntoEveryWriter(t *testing.T) {
	whole, plain, classic := specimen(), withoutModes(specimen()), forClassicHFS(specimen())
	const noOwners = rig.Xattrs | rig.ExactModes | rig.Times
	for name, c := range map[string]struct {
		volume []byte
		tree   build.Tree
		holds  rig.Detail
	}{
		"iso9660": {build.ISO9660(whole, build.ISOOptions{RockRidge: true}), whole, rig.Everything},
		"zisofs":  {build.ISO9660(whole, build.ISOOptions{RockRidge: true, Zisofs: true}), whole, rig.Everything},
		"fat":     {build.FAT(plain, build.FATOptions{}), plain, noOwners &^ rig.Times}, // it counts in two seconds
		"exfat":   {build.ExFAT(plain, build.FATOptions{}), plain, noOwners},
		"hfs":     {build.HFSClassic(classic, build.HFSClassicOptions{}), classic, noOwners},
	} {
		image := build.UDIF(c.volume, build.UDIFOptions{Sectors: 16})
		for _, out := range rig.Outputs {
			t.Run(name+"/"+string(out.Format), func(t *testing.T) {
				t.Parallel()
				roundTrip(t, input{holds: c.holds}, image, c.tree, out, filepath.Join(rig.Scratch(t), "out"))
			})
		}
	}
}

// These were made by genisoimage, xorriso, mtools, exfat-fuse and hfsutils.
func TestFileSystemSamples(t *testing.T) {
	for name, w := range wantsIn(t, "filesystems") {
		t.Run(name, func(t *testing.T) {
			w.compare(t, rig.Read(t, rig.Sample(t, name), rig.Settings{}).Resolved())
		})
	}
}

func TestWeReadXorrisosDiscs(t *testing.T) {
	rig.NeedUnix(t, "xorriso")
	tree := build.Tree{build.NewFile("large", build.Prose(90<<10)), build.NewHardLink("again", "large"), build.NewFile(strings.Repeat("long ", 50), "")}
	deep := "d"
	for range 10 {
		tree = append(tree, build.NewDir(deep))
		deep += "/d"
	}
	tree = append(tree, build.NewSymlink(deep, "../../"+strings.Repeat("far/", 100)+"away"))
	root := rig.ToDisk(t, plainAAR(tree), writers.Dir, rig.Settings{})
	for _, commands := range []string{
		"-joliet on -map . /",
		"-hardlinks on -md5 on -map . / -set_filter_r --zisofs / --",
		"-compliance deep_paths_off -rr_reloc_dir rr_moved -map . /",
	} {
		iso := filepath.Join(t.TempDir(), "disc.iso")
		peer(t, root, nil, "sh", "-c", `xorriso -outdev "$0" `+commands+` 2>/dev/null`, iso)
		rig.SameTree(t, rig.ReadPath(t, iso, rig.Settings{}), tree, rig.HardLinks|rig.ExactModes|rig.Times)
	}
}

func TestSevenZipReadsTheVolumeBuilders(t *testing.T) {
	content := build.Prose(70 << 10)
	tree := build.Tree{build.NewDir("A folder"), build.NewFile("A folder/a name of several pieces.txt", content)}
	for name, volume := range map[string][]byte{
		"x.iso": build.ISO9660(tree, build.ISOOptions{Joliet: true}),
		"x.fat": build.FAT(tree, build.FATOptions{Fragmented: true}),
	} {
		dir := t.TempDir()
		rig.Check(t, os.WriteFile(filepath.Join(dir, name), volume, 0o666))
		rig.Equal(t, peer(t, dir, nil, "7zz", "x", "-so", name, tree[1].Path) == content, true)
	}
}
