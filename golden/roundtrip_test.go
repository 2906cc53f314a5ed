package golden

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mholt/archives"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/writers"
)

// An input is a way to encode a tree.
type input struct {
	name   string
	encode func(build.Tree) []byte
	holds  rig.Detail
	// checked means that a checksum covers all the content of the files.
	checked bool
}

func plainAAR(t build.Tree) []byte  { return build.AAR(t, build.AAROptions{}) }
func summedAAR(t build.Tree) []byte { return build.AAR(t, build.AAROptions{Digests: true}) }
func plainCPIO(t build.Tree) []byte { return build.CPIO(t, build.CPIOOptions{}) }

func xarWith(o build.XAROptions) func(build.Tree) []byte {
	return func(t build.Tree) []byte { return build.XAR(t, o) }
}

func inside(envelope func([]byte) []byte, encode func(build.Tree) []byte) func(build.Tree) []byte {
	return func(t build.Tree) []byte { return envelope(encode(t)) }
}

func pbz(letter byte) func([]byte) []byte {
	return func(data []byte) []byte { return build.PBZ(letter, 700+len(data)/3, data) }
}

func payload(data []byte) []byte { return build.Pkg("Payload", data) }

var inputs = []input{
	{"wrapper", build.Wrapper, rig.ExactModes | rig.Times, false},
	{"xar", xarWith(build.XAROptions{}), rig.Everything, true},
	{"xar-stored", xarWith(build.XAROptions{Encoding: "octet-stream", Checksum: "none", Backwards: true}), rig.Everything, true},
	{"xar-bzip2", xarWith(build.XAROptions{Encoding: "x-bzip2", Checksum: "md5"}), rig.Everything, true},
	{"xar-xz", xarWith(build.XAROptions{Encoding: "x-xz", Checksum: "sha512"}), rig.Everything, true},
	{"xar-lzma", xarWith(build.XAROptions{Encoding: "x-lzma", Checksum: "sha384"}), rig.Everything, true},
	{"aar", plainAAR, rig.Everything, false},
	{"aar-deduplicated", func(t build.Tree) []byte { return build.AAR(t, build.AAROptions{Digests: true, Deduplicate: true}) }, rig.Everything, false},
	{"aar-lzfse", inside(pbz('e'), summedAAR), rig.Everything, false},
	{"aar-xz", inside(pbz('x'), summedAAR), rig.Everything, true},
	{"aar-zlib", inside(pbz('z'), plainAAR), rig.Everything, false},
	{"aea", inside(func(data []byte) []byte { return build.AEA(data, build.AEAOptions{Key: rig.Key, Padding: 9}) }, plainAAR), rig.Everything, true},
	{"pkg", inside(payload, inside(build.Gzip, plainCPIO)), rig.Everything, true},
	{"pkg-pbzx", inside(payload, inside(pbz('x'), func(t build.Tree) []byte { return build.CPIO(t, build.CPIOOptions{SidecarsFirst: true}) })), rig.Everything, true},
	{"xip", inside(build.XIP, inside(pbz('x'), func(t build.Tree) []byte { return build.CPIO(t, build.CPIOOptions{Filler: true}) })), rig.Everything, true},
	{"cpio", plainCPIO, rig.Everything, false},
	{"cpio-newc", func(t build.Tree) []byte { return build.CPIO(t, build.CPIOOptions{Newc: true}) }, rig.Everything, false},
	{"tar", build.Tar, rig.Everything, false},
	{"tar.gz", inside(build.Gzip, build.Tar), rig.Everything, true},
	{"tar.zst", inside(build.Zstd, build.Tar), rig.Everything, true},
	{"tar.xz", inside(build.XZ, build.Tar), rig.Everything, true},
	{"tar.bz2", inside(build.Bzip2, build.Tar), rig.Everything, true},
	{"rar", build.RAR, rig.HardLinks | rig.ExactModes | rig.Times, true},
	{"zip", build.Zip, rig.Xattrs | rig.ExactModes | rig.Times, true},
}

func inputNamed(name string) input {
	return inputs[slices.IndexFunc(inputs, func(in input) bool { return in.name == name })]
}

// yields is the tree that reading the encoded tree must give.
func (in input) yields(tree build.Tree) build.Tree {
	if strings.HasPrefix(in.name, "pkg") {
		return inPackage(tree)
	}
	return tree
}

// roundTrip converts to one output, and checks that both with and without our reader.
func roundTrip(t rig.T, in input, data []byte, tree build.Tree, out rig.Output, name string) {
	t.Helper()
	s := rig.Keyed
	s.Write.Format = out.Format
	want := in.yields(tree)
	switch out.Format {
	case writers.TarXZ, writers.TarBzip2:
		s.Write.Level = 1
	case writers.Dir:
		want, s.Run.Exclude = rig.Holdable(want)
		if len(want) == 0 && len(s.Run.Exclude) > 0 {
			return // this disk can hold none of it
		}
	}
	report, err := rig.TryCreate(name, bytes.NewReader(data), s)
	rig.Check(t, err)
	if len(report.LeftOut)+len(report.Losses)+len(report.Warnings) > 0 {
		t.Fatalf("something was lost: %+v", report)
	}
	rig.SameTree(t, out.Parse(t, name), want, in.holds&out.Seen)
	rig.SameTree(t, rig.ReadPath(t, name, rig.Settings{}), want, in.holds&out.Holds)
	if out.Format != writers.Dir {
		s.Read.Jobs, s.Write.Jobs = 1, 1
		if !bytes.Equal(rig.ToStream(t, rig.Pipe(data), out.Format, s), rig.ReadFile(t, name)) {
			t.Fatalf("pipes and one core give other bytes than files and all cores")
		}
	}
}

func TestEveryReaderIntoEveryWriter(t *testing.T) {
	tree := specimen()
	for _, in := range inputs {
		data := in.encode(tree)
		for _, out := range rig.Outputs {
			t.Run(in.name+"/"+string(out.Format), func(t *testing.T) {
				t.Parallel()
				roundTrip(t, in, data, tree, out, filepath.Join(rig.Scratch(t), "out"))
			})
		}
	}
}

// Files of these sizes take the writers' other paths: pieces, descriptors and spools.
func TestLargeFiles(t *testing.T) {
	tree := build.Tree{
		build.WithXattrs(build.NewFile("held", strings.Repeat(build.Prose(1<<10), 9<<10)), "org.example.note", "comes after 9 MiB"),
		build.NewFile("mixed", build.Prose(500<<10)+build.Noise(3, 600<<10)),
		build.NewHardLink("mixed again", "mixed"),
		build.NewFile("one block", build.Prose(480<<10*2)),
		build.NewFile("small", "between"),
	}
	for _, in := range []input{inputNamed("aar"), inputNamed("cpio"), inputNamed("xar"), inputNamed("zip")} {
		data := in.encode(tree)
		for _, out := range rig.Outputs[:4] {
			t.Run(in.name+"/"+string(out.Format), func(t *testing.T) {
				t.Parallel()
				roundTrip(t, in, data, tree, out, filepath.Join(rig.Scratch(t), "out"))
			})
		}
	}
	t.Run("xz blocks", func(t *testing.T) {
		tree := build.Tree{build.NewFile("a", strings.Repeat("ab", 1<<20)+build.Prose(999))}
		roundTrip(t, inputNamed("tar"), build.Tar(tree), tree, rig.Outputs[5], filepath.Join(rig.Scratch(t), "out"))
	})
	t.Run("stored zip", func(t *testing.T) {
		data := rig.ToStream(t, rig.Pipe(plainAAR(tree[1:])), writers.Zip, rig.Settings{Write: writers.Options{Level: writers.NoCompression}})
		rig.SameTree(t, rig.ParseZip(t, data), tree[1:], rig.ExactModes|rig.Times)
		if !bytes.Contains(data, tree[3].Data) {
			t.Error("the content is not stored as it is")
		}
	})
}

func TestGoldenFiles(t *testing.T) {
	for _, name := range []string{"wrapper", "xar", "aar", "pkg", "xip", "aea"} {
		in := inputNamed(name)
		data := in.encode(specimen())
		matchGolden(t, name+".manifest", []byte(rig.Manifest(rig.Read(t, data, rig.Keyed), rig.Everything)))
		matchGolden(t, name+".tar", rig.ToStream(t, rig.Pipe(data), writers.Tar, rig.Keyed))
		// A level keeps the builder's deflate, which is Go's and may change, out of the zip.
		s := rig.Keyed
		s.Write.Level = 7
		matchReleasedZip(t, name+".zip", rig.ToStream(t, rig.Pipe(data), writers.Zip, s))
	}
}

func TestGoldenKeyedArchives(t *testing.T) {
	for _, name := range []string{"utf16.xml.plist", "control-characters.xml.plist", "wrapper-backup.plist"} {
		tree := rig.Read(t, rig.Sample(t, name), rig.Settings{})
		matchGolden(t, name+".manifest", []byte(rig.Manifest(tree, rig.ExactModes)))
		matchGolden(t, name+".json", tree[slices.Index(rig.Paths(tree), "archive.json")].Data)
		for _, out := range rig.Outputs[:3] {
			roundTrip(t, input{}, rig.Sample(t, name), tree, out, filepath.Join(rig.Scratch(t), "out"))
		}
	}
}

func TestZipCopiesDeflate(t *testing.T) {
	content := build.Prose(700 << 10)
	tree := build.Tree{build.NewFile("large", content), build.NewFile("small", content[:3000])}
	for _, name := range []string{"xar", "zip"} {
		data := inputNamed(name).encode(tree)
		copied := rig.ToStream(t, rig.Pipe(data), writers.Zip, rig.Settings{})
		fresh := rig.ToStream(t, rig.Pipe(data), writers.Zip, rig.Settings{Run: convert.Options{Reproducible: true}})
		for _, f := range tree {
			packed := build.Zlib(f.Data)
			if raw := packed[2 : len(packed)-4]; name == "xar" && !bytes.Contains(copied, raw) || bytes.Contains(fresh, raw) {
				t.Errorf("%s: %s is not copied by default and packed afresh when reproducible", name, f.Path)
			}
		}
		rig.SameTree(t, rig.ParseZip(t, copied), tree, rig.ExactModes|rig.Times)
	}
}

// A want is the tree that a sample was made from, by another program.
type want struct {
	Args    []string
	Entries []wantEntry
	Graph   *struct{ Files []string }
}

type wantEntry struct {
	Path, Type, Mode, SHA256, Target string
	Mtime                            *int64
	Xattrs                           map[string]string
}

// wantsIn returns the wants in a folder of the samples, by the names of their samples.
func wantsIn(t *testing.T, dir string) map[string]want {
	files, err := filepath.Glob(filepath.Join("testdata/samples", dir, "*.want.json"))
	rig.Check(t, err)
	if len(files) == 0 {
		t.Fatal("there are no samples")
	}
	wants := map[string]want{}
	for _, file := range files {
		var w want
		rig.Check(t, json.Unmarshal(rig.ReadFile(t, file), &w))
		wants[path.Join(dir, strings.TrimSuffix(filepath.Base(file), ".want.json"))] = w
	}
	return wants
}

func TestSamples(t *testing.T) {
	for name, w := range wantsIn(t, ".") {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tree, err := rig.ParseTar(writers.Tar, rig.ToStream(t, rig.Pipe(rig.Sample(t, name)), writers.Tar, w.settings(t)))
			rig.Check(t, err)
			w.compare(t, tree.Resolved())
		})
	}
}

func (w want) settings(t *testing.T) (s rig.Settings) {
	for pair := range slices.Chunk(w.Args, 2) {
		switch secret := rig.Sample(t, pair[1]); pair[0] {
		case "--key-file":
			s.Read.Key = secret
		case "--signer-key":
			s.Read.SignerKey = secret
		case "--password-file":
			s.Read.Password = func() ([]byte, error) { return bytes.TrimSpace(secret), nil }
		}
	}
	return s
}

func (w want) compare(t *testing.T, tree build.Tree) {
	if w.Graph != nil {
		for _, digest := range w.Graph.Files {
			if !slices.ContainsFunc(tree, func(f build.File) bool { return rig.HexDigest(f.Data) == digest }) {
				t.Errorf("no file has the digest %s", digest)
			}
		}
		return
	}
	for _, f := range tree {
		if !slices.ContainsFunc(w.Entries, func(e wantEntry) bool { return strings.HasPrefix(e.Path+"/", f.Path+"/") }) {
			t.Errorf("%q is not wanted", f.Path)
		}
	}
	for _, e := range w.Entries {
		i := slices.Index(rig.Paths(tree), e.Path)
		if i < 0 {
			t.Fatalf("%q is missing", e.Path)
		}
		f, got := tree[i], e
		got.Type, got.Target = strings.Replace(string(f.Kind), "-", "f", 1), f.Link
		if e.Mode != "" {
			got.Mode = fmt.Sprintf("%04o", f.Mode)
		}
		if e.SHA256 != "" {
			got.SHA256 = rig.HexDigest(f.Data)
		}
		if e.Mtime != nil {
			got.Mtime = new(f.Time.Unix())
		}
		if e.Xattrs != nil {
			got.Xattrs = map[string]string{}
			for _, a := range f.Xattrs {
				got.Xattrs[a.Name] = rig.HexDigest(a.Value)
			}
		}
		rig.Equal(t, got, e)
	}
}

func by(c archives.Compressor) func([]byte) []byte {
	return func(data []byte) []byte {
		var buf bytes.Buffer
		w, err := c.OpenWriter(&buf)
		if err == nil {
			_, err = w.Write(data)
			err = errors.Join(err, w.Close())
		}
		if err != nil {
			panic(err)
		}
		return buf.Bytes()
	}
}

// compressors are keyed by their usual extension.
var compressors = map[string]func([]byte) []byte{
	"gz": build.Gzip, "bz2": build.Bzip2, "xz": build.XZ, "zst": build.Zstd, "lzma": build.LZMA, "zz": build.Zlib, "lzfse": build.LZFSE, "pbz": pbz('e'),
	"br": by(archives.Brotli{Quality: 5}), "sz": by(archives.Sz{}), "mz": by(archives.MinLZ{}), "lz4": by(archives.Lz4{}), "lz": by(archives.Lzip{}),
}

func TestLoneFile(t *testing.T) {
	content := build.Prose(40 << 10)
	for name, pack := range compressors {
		path := filepath.Join(t.TempDir(), "notes.txt."+name)
		rig.Check(t, os.WriteFile(path, pack([]byte(content)), 0o600))
		rig.SameTree(t, rig.ReadPath(t, path, rig.Settings{}), build.Tree{build.NewFile("notes.txt", content)}, rig.ExactModes)
		for _, out := range rig.Outputs[:3] {
			roundTrip(t, input{holds: rig.ExactModes}, rig.ReadFile(t, path), build.Tree{build.NewFile("data", content)}, out, filepath.Join(rig.Scratch(t), "out"))
		}
	}
	zeros := string(make([]byte, 40<<10))
	rig.SameTree(t, rig.Read(t, build.Gzip([]byte(zeros)), rig.Settings{}), build.Tree{build.NewFile("data", zeros)}, rig.ExactModes)
}

func TestEmptyTree(t *testing.T) {
	for _, out := range rig.Outputs {
		name := rig.ToDisk(t, build.Wrapper(nil), out.Format, rig.Settings{})
		rig.Equal(t, len(out.Parse(t, name))+len(rig.ReadPath(t, name, rig.Settings{})), 0)
	}
}

func TestRecognition(t *testing.T) {
	for _, junk := range []string{"", "x", "xar", "xar! is a format", "pbzip2 is a program\n", "rtfd files\n", "BZh9 and so on", "070707 is a number", "<html></html>", build.Prose(3000), build.Noise(4, 20<<10)} {
		for _, r := range []io.Reader{strings.NewReader(junk), rig.Pipe([]byte(junk))} {
			if _, _, err := rig.TryRead(r, rig.Settings{}); !errors.Is(err, readers.ErrUnknownFormat) {
				t.Errorf("%.20q gives %v", junk, err)
			}
		}
	}
	for _, name := range []string{"AA01", "xar!", "PK\x03\x04", "070707"} {
		tree := build.Tree{build.NewFile(name, "a tar starts with a name")}
		rig.SameTree(t, rig.Read(t, build.Tar(tree), rig.Settings{}), tree, rig.Everything)
	}
	tree := build.Tree{build.NewFile("a", "behind a stub")}
	got, _, err := rig.TryRead(rig.Pipe(append([]byte("#!/bin/sh\n"), build.Zip(tree)...)), rig.Settings{})
	rig.Check(t, err)
	rig.SameTree(t, got, tree, rig.ExactModes)

	koly := "koly\x00\x00\x00\x04\x00\x00\x02\x00" + string(make([]byte, 500))
	for data, refusal := range map[string]string{
		string(build.Zlib([]byte(build.Prose(999)))) + koly: "dmg",
		string(build.PBZHeader('m', 1<<20)):                 "LZRAVEN",
		string(build.PBZHeader('q', 1<<20)):                 "pbzq",
		"ZBM\x0c\x06\x00\x00\x00\x00\x00":                   "0x0c",
		"\x03\x0bstreamtyped\x81\x85\x03":                   "typedstream",
		"AEA1\x09\x00\x00\x00\x00\x00\x00\x00":              "profile 9",
	} {
		err := rig.ReadError([]byte(data), rig.Settings{})
		rig.WantError(t, err, refusal)
		if !errors.Is(err, errors.ErrUnsupported) {
			t.Errorf("%v is not ErrUnsupported", err)
		}
	}
}

// bsdtar fills its last record with zeros when it writes to a pipe.
func TestWhatFollowsAStream(t *testing.T) {
	tree := build.Tree{build.NewFile("a", "content")}
	for _, name := range []string{"tar.gz", "tar.bz2", "tar.zst", "tar.xz"} {
		data := inputNamed(name).encode(tree)
		rig.SameTree(t, rig.Read(t, append(data, make([]byte, 10240-len(data))...), rig.Settings{}), tree, rig.Everything)
		got, report, err := rig.TryRead(rig.Pipe(append(data, "and then something else"...)), rig.Settings{})
		rig.Check(t, err)
		rig.SameTree(t, got, tree, rig.Everything)
		rig.Equal(t, len(report.Warnings), 1)
	}
	whole := build.Tar(tree)
	for _, name := range []string{"gz", "bz2", "xz", "zst", "lz", "lz4"} {
		rig.SameTree(t, rig.Read(t, append(compressors[name](whole[:700]), compressors[name](whole[700:])...), rig.Settings{}), tree, rig.Everything)
	}
	for warning, data := range map[string][]byte{"no trailer": whole[:1024], "after the end": slices.Concat(whole, []byte("a signature"))} {
		_, report, err := rig.TryRead(rig.Pipe(data), rig.Settings{})
		rig.Check(t, err)
		if len(report.Warnings) != 1 || !strings.Contains(report.Warnings[0], warning) {
			t.Errorf("got the warnings %q, want %q", report.Warnings, warning)
		}
	}
}
