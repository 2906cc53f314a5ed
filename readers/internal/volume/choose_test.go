package volume_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

func oneFile(name string) build.Tree { return build.Tree{build.NewFile(name, "in "+name)} }

func picking(name string) rig.Settings { return rig.Settings{Read: readers.Options{Pick: name}} }

func TestPick(t *testing.T) {
	disk := build.GPT(4096, fat(build.EFIPartition, "DATA", oneFile("efi")), fat(build.DOSPartition, "DATA", oneFile("fat")),
		hfs("Data", oneFile("first")), hfs("Caf\u00e9", oneFile("second")))
	rig.Contains(t, rig.Describe(t, disk), "[Data Caf\u00e9 DATA 2 DATA 3]")
	for name, want := range map[string]string{"Data": "first", "cafe\u0301": "second", "DATA 2": "fat", "DATA 3": "efi"} {
		got, report, err := rig.TryRead(rig.Pipe(disk), picking(name))
		rig.Check(t, err)
		rig.SameTree(t, got, oneFile(want), rig.Everything)
		rig.Equal(t, rig.IsSilent(report), true)
	}
	rig.WantError(t, rig.ReadError(disk, picking("Other")), `no volume "Other"; it has "Data" (HFS+), `, `"DATA 3" (FAT12)`)

	got, report := read(t, disk, convert.Options{})
	rig.Equal(t, rig.Paths(got), []string{"Data", "Data/first", "Caf\u00e9", "Caf\u00e9/second"})
	rig.Contains(t, fmt.Sprint(report.LeftOut), `"DATA 2"`)
	rig.Contains(t, fmt.Sprint(report.Losses), `"DATA 3"`)
}

func TestDiskWithoutAnAppleVolume(t *testing.T) {
	efi := fat(build.EFIPartition, "EFI", oneFile("efi"))
	exFAT := build.Partition{Type: build.DOSPartition, Data: build.ExFAT(oneFile("b"), build.FATOptions{Name: "Two"})}
	got, _ := read(t, build.GPT(512, efi, fat(build.DOSPartition, "ONE", oneFile("a")), exFAT), convert.Options{})
	rig.Equal(t, rig.Paths(got), []string{"ONE", "ONE/a", "Two", "Two/b"})

	rig.WantError(t, rig.ReadError(build.GPT(512, efi), rig.Settings{}), `holds only the FAT12 volume "EFI", which is read only when picked`)
	rig.SameTree(t, rig.Read(t, build.GPT(512, efi), picking("EFI")), oneFile("efi"), rig.Everything)
}

// withPartition writes an MBR of one partition over the start of a disk.
func withPartition(disk []byte, offset, size int) []byte {
	disk = slices.Clone(disk)
	disk[446+4] = 0x0b
	binary.LittleEndian.PutUint32(disk[446+8:], uint32(offset/512))
	binary.LittleEndian.PutUint32(disk[446+12:], uint32(size/512))
	copy(disk[510:], "\x55\xaa")
	return disk
}

func TestBootSectorThatLooksLikeAMap(t *testing.T) {
	whole := fat(build.DOSPartition, "", oneFile("whole")).Data
	rig.SameTree(t, rig.Read(t, withPartition(whole, 1<<30, 1<<30), rig.Settings{}), oneFile("whole"), rig.Everything)

	inner := fat(build.DOSPartition, "", oneFile("inner")).Data
	rig.SameTree(t, rig.Read(t, withPartition(slices.Concat(whole, inner), len(whole), len(inner)), rig.Settings{}), oneFile("inner"), rig.Everything)

	ntfs := build.BootSector(3, "NTFS")
	rig.WantError(t, rig.ReadError(withPartition(slices.Concat(whole, ntfs), len(whole), len(ntfs)), rig.Settings{}), "holds NTFS")

	apple := hfs("", oneFile("apple")).Data
	rig.SameTree(t, rig.Read(t, withPartition(slices.Concat(apple, inner), len(apple), len(inner)), rig.Settings{}), oneFile("apple"), rig.Everything)
}

func TestDiscWithAMap(t *testing.T) {
	boot := fat(build.DOSPartition, "BOOT", oneFile("loader")).Data
	tree := build.Tree{build.NewFile("boot.img", string(boot))}
	disc := build.ISO9660(tree, build.ISOOptions{RockRidge: true})
	for _, disk := range [][]byte{withPartition(disc, 0, len(disc)), withPartition(disc, bytes.Index(disc, boot), len(boot))} {
		got, report := read(t, disk, convert.Options{})
		rig.SameTree(t, got, tree, rig.Everything)
		rig.Equal(t, rig.IsSilent(report), true)
	}
	got, _ := read(t, withPartition(slices.Concat(disc, boot), len(disc), len(boot)), convert.Options{})
	rig.Equal(t, rig.Paths(got), []string{"Sample", "Sample/boot.img", "BOOT", "BOOT/loader"})
}

func TestISOSideOfUDFCanBePicked(t *testing.T) {
	image := rig.Sample(t, "dmg/udf.dmg")
	rig.WantError(t, rig.ReadError(image, rig.Settings{}), "holds UDF,", `ISO 9660 volume "CDROM"`)
	rig.Equal(t, rig.Paths(rig.Read(t, image, picking("CDROM"))), []string{"NOTES.TXT", "DEMO", "DEMO/RUN"})
}

// hybrid returns a disc and an HFS+ volume in one, where a file of the disc that has the
// content "shared" is the Mac's file of that content.
func hybrid(t *testing.T, mac, other build.Tree) []byte {
	apple := hfs("Mac", mac).Data
	disc := build.ISO9660(other, build.ISOOptions{Joliet: true, Name: "Other"})
	const blockSize = 2048
	if at := bytes.Index(disc, []byte("shared")); at >= 0 {
		// The volume is placed so that its content starts a block of the disc.
		within := rig.Find(t, apple, "shared")
		gap := make([]byte, blockSize-within%blockSize)
		block := func(offset int) []byte { return binary.LittleEndian.AppendUint32(nil, uint32(offset/blockSize)) }
		end := []byte{0, 0, 0, byte(at / blockSize)}
		disc = bytes.ReplaceAll(disc, append(block(at), end...), append(block(len(disc)+len(gap)+within), end...))
		disc = append(disc, gap...)
	}
	return withPartition(slices.Concat(disc, apple), len(disc), len(apple))
}

func TestHybrid(t *testing.T) {
	mac := build.Tree{build.NewFile("Read Me", "shared"), build.NewFile("Copy", "twice"), build.NewFile("Icon\r", "")}
	same := build.Tree{build.NewFile("README.TXT", "shared"), build.NewFile("COPY", "twice"), build.NewFile("ICON_", "")}
	later := build.NewFile("LATER", "")
	later.Time = later.Time.Add(time.Minute)
	for want, other := range map[string]build.Tree{
		"[] []": same,
		`[] [the file "SETUP.EXE" is only in the ISO 9660 volume "Other"`: append(same[:3:3], build.NewFile("SETUP.EXE", "x")),
		`[] [the file "Copy" is only`:                                     {same[0], build.NewFile("Copy", "another size")},
		`[] [the file "EMPTY" is only`:                                    append(same[:3:3], build.NewFile("EMPTY", "")),
		`[] [the file "LATER" is only`:                                    {same[0], later},
		`[2 files, such as "d/a", are only in`:                            {build.NewDir("d"), build.NewFile("d/a", "x"), build.NewFile("d/b", "y")},
	} {
		got, report := read(t, hybrid(t, mac, other), convert.Options{})
		rig.SameTree(t, got, mac, rig.Everything)
		rig.Contains(t, fmt.Sprint(report.LeftOut, report.Warnings), want)
	}

	damaged := hybrid(t, mac, same)
	clear(damaged[16*2048+128:][:4])
	got, report := read(t, damaged, convert.Options{})
	rig.SameTree(t, got, mac, rig.Everything)
	rig.Contains(t, fmt.Sprint(report.LeftOut, report.Warnings), "[] [the disk's ISO 9660 side is damaged")
}
