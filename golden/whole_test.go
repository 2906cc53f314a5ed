package golden

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/writers"
)

// strangeDisk has no file system, and has free space in the middle and at its end.
func strangeDisk() []byte {
	return slices.Concat([]byte(build.Prose(300<<10)), make([]byte, 70<<10), []byte(build.Noise(5, 40<<10)), make([]byte, 30<<10))
}

// wholeFile converts a file or a folder with no option but the output's name.
func wholeFile(t *testing.T, in, outName string, s rig.Settings) []byte {
	t.Helper()
	out := filepath.Join(t.TempDir(), outName)
	dst, err := writers.Create(out, writers.Options{})
	rig.Check(t, err)
	rig.ConvertPath(t, dst, in, s)
	return rig.ReadFile(t, out)
}

func TestRawDiskOfEveryKindOfImage(t *testing.T) {
	strange, known := strangeDisk(), hfsDisk(specimen())
	dmg := build.UDIF(strange, build.UDIFOptions{Sectors: 64})
	s := rig.WithPassword("word")
	for name, c := range map[string]struct{ image, disk []byte }{
		"zlib.dmg":      {dmg, strange},
		"md5.dmg":       {build.UDIF(strange, build.UDIFOptions{Codec: "lzfse", Sectors: 64, Checksum: "md5", Backwards: true}), strange},
		"free.dmg":      {build.UDIF(known, build.UDIFOptions{Codec: "stored", FreeSectors: 100}), slices.Concat(known, make([]byte, 100*512))},
		"a.sparseimage": {build.SparseImage(strange, 8, 0), strange},
		"encrypted.dmg": {build.EncryptedImage(dmg, build.ImageEncryption{Password: "word"}), strange},
		"a.dmg.gz":      {build.Gzip(dmg), strange},
		"plain.dmg":     {known, known},
		"plain.img.gz":  {build.Gzip(known), known},
		"bundle.tar":    {build.Tar(build.SparseBundle(strange, 32<<10, "")), strange},
	} {
		in := filepath.Join(t.TempDir(), name)
		rig.Check(t, os.WriteFile(in, c.image, 0o600))
		if !bytes.Equal(wholeFile(t, in, "disk.img", s), c.disk) {
			t.Errorf("%s gives another disk", name)
		}
		if !bytes.Equal(rig.ToStream(t, rig.Pipe(c.image), writers.Raw, s), c.disk) {
			t.Errorf("%s gives another disk from a pipe to a pipe", name)
		}
	}
	bundle := filepath.Join(t.TempDir(), "a.sparsebundle")
	rig.Check(t, build.WriteFolder(bundle, build.SparseBundle(strange, 32<<10, "word")))
	if !bytes.Equal(wholeFile(t, bundle, "disk.raw", s), strange) {
		t.Error("a sparse bundle gives another disk")
	}
}

func TestDamagedImageGivesNoRawDisk(t *testing.T) {
	disk := strangeDisk()
	stored := build.UDIF(disk, build.UDIFOptions{Codec: "stored", Sectors: 64})
	plain := build.HFSPlus(specimen(), build.HFSOptions{})
	for want, data := range map[error][]byte{
		convert.ErrChecksum:  rig.Flipped(t, stored, string(disk[400<<10:][:16])),
		convert.ErrTruncated: plain[:len(plain)/2+1],
	} {
		root := t.TempDir()
		if _, err := rig.TryCreate(filepath.Join(root, "disk.img"), bytes.NewReader(data), rig.Settings{}); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
		rig.Equal(t, rig.Names(t, root), nil)

		var pipe bytes.Buffer
		dst, err := writers.NewWriter(&pipe, writers.Options{Format: writers.Raw})
		rig.Check(t, err)
		if _, err = rig.Run(t.Context(), dst, rig.Pipe(data), rig.Settings{}); !errors.Is(err, want) || pipe.Len() >= len(disk) {
			t.Errorf("a pipe got %d of %d bytes, and %v", pipe.Len(), len(disk), err)
		}
	}
}

func TestRawDiskThatEndsBeforeItsPartitionGetsAWarning(t *testing.T) {
	disk := hfsDisk(specimen())
	report, err := rig.TryCreate(filepath.Join(t.TempDir(), "disk.img"), bytes.NewReader(disk[:len(disk)/1024*512]), rig.Settings{})
	rig.Check(t, err)
	rig.Contains(t, strings.Join(report.Warnings, ""), "ends before its partition")
}

func TestRescuedRawDiskHasZerosWhereItSays(t *testing.T) {
	const chunk = 64 * 512
	disk := fmt.Appendf(nil, "%x", build.Noise(1, 2*chunk))
	data := rig.Flipped(t, build.UDIF(disk, build.UDIFOptions{Sectors: 64}), string(build.Zlib(disk[chunk:2*chunk])))
	name := filepath.Join(t.TempDir(), "disk.img")
	report, err := rig.TryCreate(name, bytes.NewReader(data), rig.Settings{Run: convert.Options{KeepGoing: true}})
	rig.Check(t, err)
	rig.Equal(t, len(report.LeftOut), 1)
	rig.WantError(t, report.LeftOut[0], "32768 bytes of the disk, from offset 32768, are written as zeros")
	clear(disk[chunk : 2*chunk])
	if !bytes.Equal(rig.ReadFile(t, name), disk) {
		t.Error("the rest of the disk is not as it was")
	}
}

func TestWholeOutputNeedsItsKindOfInput(t *testing.T) {
	dmg, list := udif("zlib")(hfsDisk(specimen())), build.BinaryList("text")
	others := [][]byte{
		build.Zip(build.Tree{build.NewFile("disk", string(dmg))}), build.Tar(build.Tree{build.NewFile("archive.json", "{}")}),
		build.Wrapper(nil), build.Gzip([]byte(build.Prose(5000))),
	}
	for _, c := range []struct {
		name, says   string
		right, wrong []byte
	}{{"out.img", "not a disk image", dmg, list}, {"out.json", "not a property list", list, dmg}} {
		root := t.TempDir()
		for _, data := range append(others, c.wrong) {
			_, err := rig.TryCreate(filepath.Join(root, c.name), bytes.NewReader(data), rig.Settings{Run: convert.Options{KeepGoing: true}})
			if rig.WantError(t, err, c.says); !errors.Is(err, convert.ErrWrongForm) {
				t.Errorf("%v is not ErrWrongForm", err)
			}
		}
		for _, o := range []convert.Options{{Include: []string{"*"}}, {Exclude: []string{"a"}}, {Open: []string{"*"}}, {Prefix: "a"}, {StripComponents: 1}} {
			_, err := rig.TryCreate(filepath.Join(root, c.name), bytes.NewReader(c.right), rig.Settings{Run: o})
			rig.WantError(t, err, "written whole")
		}
		_, err := rig.TryCreate(filepath.Join(root, c.name), bytes.NewReader(c.right), rig.Settings{Run: convert.Options{MaxSize: 5}})
		rig.WantError(t, err, "max-size")
		rig.Equal(t, rig.Names(t, root), nil)
	}
}

func TestJSONIsArchiveJSONWithItsBlobsInline(t *testing.T) {
	large, nested := build.Noise(2, 300<<10+1), string(build.BinaryList("inner"))
	data := build.BinaryList(map[string]any{"large": []byte(large), "nested": []byte(nested), "small": []byte{1}, "text": "blobs/1.bin"})
	tree := rig.Read(t, data, rig.Settings{})

	// What is expected is the JSON of the tree, with each file put in the place that names it.
	var want, got any
	rig.Check(t, json.Unmarshal(tree[slices.Index(rig.Paths(tree), "archive.json")].Data, &want))
	inlined := 0
	var inline func(v any)
	inline = func(v any) {
		object, _ := v.(map[string]any)
		if path, ok := object["$file"].(string); ok {
			clear(object)
			object["$data"] = base64.StdEncoding.EncodeToString(tree[slices.Index(rig.Paths(tree), path)].Data)
			inlined++
		}
		for _, member := range object {
			inline(member)
		}
	}
	inline(want)
	rig.Equal(t, inlined, 2)
	text := rig.ToStream(t, rig.Pipe(build.Gzip(data)), writers.JSON, reproducible)
	rig.Check(t, json.Unmarshal(text, &got))
	rig.Equal(t, got, want)
	rig.Contains(t, string(text), fmt.Sprintf(`{"$data": %q}`, base64.StdEncoding.EncodeToString([]byte(large))))
}

func TestJSONOfASampleNamesNoFile(t *testing.T) {
	for _, name := range []string{"utf16.xml.plist", "control-characters.xml.plist", "wrapper-backup.plist"} {
		text := wholeFile(t, rig.SamplePath(name), "out.json", rig.Settings{})
		if !json.Valid(text) || strings.Contains(string(text), "blobs/") {
			t.Errorf("%s gives %.200s", name, text)
		}
		if tree := rig.Read(t, rig.Sample(t, name), rig.Settings{}); len(tree) == 1 {
			rig.Equal(t, string(text), string(tree[0].Data))
		}
	}
}
