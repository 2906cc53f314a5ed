package volume_test

import (
	"bytes"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
)

func hfs(name string, tree build.Tree) build.Partition {
	return build.Partition{Type: build.HFSPartition, Data: build.HFSPlus(tree, build.HFSOptions{Name: name})}
}

func fat(partitionType int, name string, tree build.Tree) build.Partition {
	return build.Partition{Type: partitionType, Data: build.FAT(tree, build.FATOptions{Name: name})}
}

// onBoth runs a test on the tree as HFS+ and as APFS.
func onBoth(t *testing.T, tree build.Tree, test func(t *testing.T, disk []byte)) {
	t.Run("HFS+", func(t *testing.T) { test(t, hfs("", tree).Data) })
	t.Run("APFS", func(t *testing.T) { test(t, build.APFS(build.APFSVolume{Tree: tree})) })
}

func read(t *testing.T, disk []byte, o convert.Options) (build.Tree, convert.Report) {
	t.Helper()
	tree, report, err := rig.TryRead(bytes.NewReader(disk), rig.Settings{Run: o})
	rig.Check(t, err)
	return tree, report
}

func TestEveryMap(t *testing.T) {
	one := hfs("One", rig.SmallTree())
	for name, disk := range map[string][]byte{"GPT": build.GPT(4096, one), "APM": build.APM(2048, one), "MBR": build.MBR(one), "none": one.Data} {
		rig.SameTree(t, rig.Read(t, disk, rig.Settings{}), rig.SmallTree(), rig.Everything)
		rig.Contains(t, rig.Describe(t, disk), "kind=raw", "map="+name, "HFS+", "name=One")
	}
}

func TestSeveralVolumes(t *testing.T) {
	tree := rig.SmallTree()
	apfs := build.APFS(build.APFSVolume{Name: "data", Tree: tree}, build.APFSVolume{Name: "..", Tree: tree}, build.APFSVolume{Name: "a/b", Tree: tree})
	disk := build.GPT(512, hfs("Data", tree), build.Partition{Type: build.APFSPartition, Data: apfs})
	want := slices.Concat(build.Below("Data", tree), build.Below("data 2", tree), build.Below("Untitled", tree), build.Below("a:b", tree))
	rig.SameTree(t, rig.Read(t, disk, rig.Settings{}), want, rig.Everything)
}

func TestOtherFileSystemsAreRefusedByName(t *testing.T) {
	efi := fat(build.EFIPartition, "EFI", nil)
	for name, volume := range map[string][]byte{
		"NTFS": build.BootSector(3, "NTFS"),
		"UDF":  build.OpticalDisc("CD001", "BEA01", "NSR02"),
		"MFS":  bytes.Replace(build.ClassicHFS(), []byte("BD"), []byte("\xd2\xd7"), 1),
	} {
		mapped := build.GPT(512, efi, build.Partition{Type: build.DOSPartition, Data: volume})
		for _, disk := range [][]byte{volume, mapped, build.UDIF(volume, build.UDIFOptions{})} {
			_, _, err := rig.TryRead(rig.Pipe(disk), rig.Settings{})
			rig.WantError(t, err, "holds "+name+",")
			rig.Equal(t, errors.Is(err, errors.ErrUnsupported), true)
		}
	}
	vault := build.GPT(512, efi, build.Partition{Type: build.CoreStoragePartition, Data: []byte(build.Noise(1, 999))})
	rig.WantError(t, rig.ReadError(vault, rig.Settings{}), "FileVault")
	rig.WantError(t, rig.ReadError(build.UDIF([]byte(build.Prose(999)), build.UDIFOptions{}), rig.Settings{}), "no file system")
}

func TestPartitionsBesideAVolume(t *testing.T) {
	for want, other := range map[string]build.Partition{
		`[] [{an EFI system partition holds the FAT12 volume "EFI"`: fat(build.EFIPartition, "EFI", nil),
		`[partition 2 of the disk holds the FAT12 volume "DATA"`:    fat(build.DOSPartition, "DATA", nil),
		"[] [{an EFI system partition is not read":                  {Type: build.EFIPartition, Data: make([]byte, 4096)},
		"[partition 2 of the disk holds NTFS":                       {Type: build.DOSPartition, Data: build.BootSector(3, "NTFS")},
		"has no HFS+ or APFS header":                                {Type: build.HFSPartition, Data: make([]byte, 4096)},
		"[] []":                                                     {Type: build.DOSPartition, Data: make([]byte, 4096)},
	} {
		got, report := read(t, build.GPT(512, hfs("", rig.SmallTree()), other), convert.Options{})
		rig.SameTree(t, got, rig.SmallTree(), rig.Everything)
		rig.Contains(t, fmt.Sprint(report.LeftOut, report.Losses), want)
	}
}

func TestLostStartOfAGPT(t *testing.T) {
	disk := build.GPT(512, hfs("", rig.SmallTree()))
	image := build.UDIF(disk, build.UDIFOptions{Sectors: 1})
	image[10]++
	clear(disk[512:1024])
	for _, data := range [][]byte{disk, image} {
		got, report := read(t, data, convert.Options{KeepGoing: true})
		rig.SameTree(t, got, rig.SmallTree(), rig.Everything)
		rig.Contains(t, fmt.Sprint(report.Warnings), "copy at the end")
	}
}

func TestLostHeaderOfHFSPlus(t *testing.T) {
	image := build.UDIF(hfs("", rig.SmallTree()).Data, build.UDIFOptions{Sectors: 3})
	image[10]++
	got, report := read(t, image, convert.Options{KeepGoing: true})
	rig.SameTree(t, got, rig.SmallTree(), rig.Everything)
	rig.Contains(t, fmt.Sprint(report.LeftOut), "its header")
}

func TestCutDisk(t *testing.T) {
	disk := hfs("", rig.SmallTree()).Data
	got, report := read(t, disk[:len(disk)-512], convert.Options{})
	rig.SameTree(t, got, rig.SmallTree(), rig.Everything)
	rig.Contains(t, fmt.Sprint(report.Warnings), "cut short")

	// An uncompressed image leaves out its zeros, so without its tables nothing is in place.
	tree := slices.Insert(rig.SmallTree(), 0, build.NewFile("zeros", string(make([]byte, 20<<10))))
	image := build.UDIF(build.GPT(512, hfs("", tree)), build.UDIFOptions{Codec: "stored", Sectors: 8})
	rig.Equal(t, errors.Is(rig.ReadError(image[:len(image)-100], rig.Settings{}), convert.ErrTruncated), true)
}

func TestCompressedFiles(t *testing.T) {
	small := build.WithXattrs(build.NewFile("small", build.Prose(400)), "com.apple.ResourceFork", "its own")
	large := build.WithXattrs(build.NewFile("large", build.Prose(200<<10)), "k", "v")
	unflagged := build.WithXattrs(build.NewFile("unflagged", "plain"), "com.apple.decmpfs", string(build.DecmpfsHeader(3, 5)))
	link := build.NewHardLink("link", "large")
	onBoth(t, build.Tree{build.Decmpfs(small, 7), build.Decmpfs(large, 4), link, unflagged}, func(t *testing.T, disk []byte) {
		got, report := read(t, disk, convert.Options{})
		rig.SameTree(t, got, build.Tree{small, large, link, unflagged}, rig.Everything)
		rig.Equal(t, rig.IsSilent(report), true)
	})
	for want, header := range map[string][]byte{"type 99": build.DecmpfsHeader(99, 5), "decmpfs table": build.DecmpfsHeader(8, 5)} {
		onBoth(t, build.Tree{build.WithXattrs(build.NewFile("bad", ""), "com.apple.decmpfs", string(header))}, func(t *testing.T, disk []byte) {
			rig.WantError(t, rig.ReadError(disk, rig.Settings{}), `"bad"`, want)
		})
	}
}

func TestACLIsReported(t *testing.T) {
	file := build.NewFile("a", "")
	onBoth(t, build.Tree{build.WithXattrs(file, "com.apple.system.Security", "rules")}, func(t *testing.T, disk []byte) {
		got, report := read(t, disk, convert.Options{})
		rig.SameTree(t, got, build.Tree{file}, rig.Everything)
		rig.Equal(t, report.Losses, []convert.Loss{{Kind: "ACLs are not kept", Count: 1, Path: "a"}})
	})
}

func TestSidecarsAreOnlyFiles(t *testing.T) {
	tree := build.Tree{build.NewFile("a", ""), build.Sidecar(build.WithXattrs(build.NewFile("a", ""), "k", "v"))}
	onBoth(t, tree, func(t *testing.T, disk []byte) {
		rig.SameTree(t, rig.Read(t, disk, rig.Settings{}), tree, rig.Everything)
	})
}

func TestBadNames(t *testing.T) {
	for name, want := range map[string]string{"d/..": "unsafe path", "d/.": "unsafe path", "d/": "unsafe path", "d/twin": "same name"} {
		tree := build.Tree{build.NewDir("d"), build.NewFile("d/twin", ""), build.NewFile(name, "")}
		onBoth(t, tree, func(t *testing.T, disk []byte) {
			rig.WantError(t, rig.ReadError(disk, rig.Settings{}), want)
			got, _ := read(t, disk, convert.Options{KeepGoing: true})
			rig.SameTree(t, got, tree[:2], rig.Everything)
		})
	}
}

func TestDeepTree(t *testing.T) {
	var tree build.Tree
	for depth := range 600 {
		tree = append(tree, build.NewDir("d"+strings.Repeat("/d", depth)))
	}
	rig.WantError(t, rig.ReadError(hfs("", tree).Data, rig.Settings{}), "path depth")
}

func TestFilterKeepsLinksAndFolders(t *testing.T) {
	private := build.WithXattrs(build.WithMode(build.NewDir("z"), 0o700), "org.example.long", build.Prose(999))
	file := build.WithXattrs(build.NewFile("a", "content"), "com.apple.ResourceFork", build.Prose(999))
	onBoth(t, build.Tree{file, private, build.NewHardLink("z/link", "a"), build.NewSymlink("z/other", "a")}, func(t *testing.T, disk []byte) {
		got, report := read(t, disk, convert.Options{Include: []string{"z/link"}})
		moved := file
		moved.Path = "z/link"
		rig.SameTree(t, got, build.Tree{private, moved}, rig.Everything)
		rig.Equal(t, rig.IsSilent(report), true)
	})
}

// GNU tar gives a directory its time and mode as soon as an entry outside it comes.
func TestEachDirectoryComesInOnePiece(t *testing.T) {
	tree := build.Tree{build.NewDir("z"), build.NewDir("a"), build.NewFile("z/2", "x"), build.NewFile("a/1", "x"), build.NewFile("z/1", "x")}
	onBoth(t, tree, func(t *testing.T, disk []byte) {
		rig.Equal(t, rig.Paths(rig.Read(t, disk, rig.Settings{})), []string{"z", "z/2", "z/1", "a", "a/1"})
	})
}

func TestScatteredFilesComeInTheOrderOfTheDisk(t *testing.T) {
	tree := build.Tree{build.NewDir("a"), build.NewDir("b")}
	content := strings.Repeat("x", 400<<10)
	var want []string
	for i := range 100 {
		tree = append(tree, build.NewFile(fmt.Sprintf("%c/%d", 'a'+i%2, i), content))
		want = append(want, tree[len(tree)-1].Path)
	}
	got := rig.Paths(rig.Read(t, hfs("", tree).Data, rig.Settings{}))
	rig.Equal(t, slices.DeleteFunc(got, func(p string) bool { return path.Dir(p) == "." }), want)
}
