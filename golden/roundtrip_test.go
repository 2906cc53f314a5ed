package golden

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mholt/archives"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/writers"
)

// An input is a way to encode a tree.
type input struct {
	name   string
	encode func(build.Tree) []byte
	holds  detail
	// checked means that a checksum covers all the content of the files.
	checked bool
}

var testKey = []byte(noise(9, 32))

// keyed opens the inputs that are encrypted, and does no harm to the others.
var keyed = settings{read: readers.Options{Key: testKey}}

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
	{"wrapper", build.Wrapper, exactModes | times, false},
	{"xar", xarWith(build.XAROptions{}), everything, true},
	{"xar-stored", xarWith(build.XAROptions{Encoding: "octet-stream", Checksum: "none", Backwards: true}), everything, true},
	{"xar-bzip2", xarWith(build.XAROptions{Encoding: "x-bzip2", Checksum: "md5"}), everything, true},
	{"xar-xz", xarWith(build.XAROptions{Encoding: "x-xz", Checksum: "sha512"}), everything, true},
	{"xar-lzma", xarWith(build.XAROptions{Encoding: "x-lzma", Checksum: "sha384"}), everything, true},
	{"aar", plainAAR, everything, false},
	{"aar-deduplicated", func(t build.Tree) []byte { return build.AAR(t, build.AAROptions{Digests: true, Deduplicate: true}) }, everything, false},
	{"aar-lzfse", inside(pbz('e'), summedAAR), everything, false},
	{"aar-xz", inside(pbz('x'), summedAAR), everything, true},
	{"aar-zlib", inside(pbz('z'), plainAAR), everything, false},
	{"aea", inside(func(data []byte) []byte { return build.AEA(data, build.AEAOptions{Key: testKey, Padding: 9}) }, plainAAR), everything, true},
	{"pkg", inside(payload, inside(build.Gzip, plainCPIO)), everything, true},
	{"pkg-pbzx", inside(payload, inside(pbz('x'), func(t build.Tree) []byte { return build.CPIO(t, build.CPIOOptions{SidecarsFirst: true}) })), everything, true},
	{"xip", inside(build.XIP, inside(pbz('x'), func(t build.Tree) []byte { return build.CPIO(t, build.CPIOOptions{Filler: true}) })), everything, true},
	{"cpio", plainCPIO, everything, false},
	{"cpio-newc", func(t build.Tree) []byte { return build.CPIO(t, build.CPIOOptions{Newc: true}) }, everything, false},
	{"tar", build.Tar, everything, false},
	{"tar.gz", inside(build.Gzip, build.Tar), everything, true},
	{"tar.zst", inside(build.Zstd, build.Tar), everything, true},
	{"tar.xz", inside(build.XZ, build.Tar), everything, true},
	{"tar.bz2", inside(build.Bzip2, build.Tar), everything, true},
	{"rar", build.RAR, hardLinks | exactModes | times, true},
	{"zip", build.Zip, xattrs | exactModes | times, true},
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
func roundTrip(t fataler, in input, data []byte, tree build.Tree, out output, name string) {
	t.Helper()
	s := keyed
	s.write.Format, s.write.Level = out.format, map[writers.Format]int{writers.TarXZ: 1, writers.TarBzip2: 1}[out.format]
	report, err := tryCreate(name, bytes.NewReader(data), s)
	check(t, err)
	if len(report.LeftOut)+len(report.Losses)+len(report.Warnings) > 0 {
		t.Fatalf("something was lost: %+v", report)
	}
	sameTree(t, out.parse(t, name), in.yields(tree), in.holds&out.seen)
	sameTree(t, readPath(t, name, settings{}), in.yields(tree), in.holds&out.holds)
	if out.format != writers.Dir {
		s.read.Jobs, s.write.Jobs = 1, 1
		if !bytes.Equal(toStream(t, pipe(data), out.format, s), readFile(t, name)) {
			t.Fatalf("pipes and one core give other bytes than files and all cores")
		}
	}
}

func TestEveryReaderIntoEveryWriter(t *testing.T) {
	tree := specimen()
	for _, in := range inputs {
		data := in.encode(tree)
		for _, out := range outputs {
			t.Run(in.name+"/"+string(out.format), func(t *testing.T) {
				t.Parallel()
				roundTrip(t, in, data, tree, out, filepath.Join(scratch(t), "out"))
			})
		}
	}
}

// Files of these sizes take the writers' other paths: pieces, descriptors and spools.
func TestLargeFiles(t *testing.T) {
	tree := build.Tree{
		withXattrs(file("held", strings.Repeat(prose(1<<10), 9<<10)), "org.example.note", "comes after 9 MiB"),
		file("mixed", prose(500<<10)+noise(3, 600<<10)),
		hardLink("mixed again", "mixed"),
		file("one block", prose(480<<10*2)),
		file("small", "between"),
	}
	for _, in := range []input{inputNamed("aar"), inputNamed("cpio"), inputNamed("xar"), inputNamed("zip")} {
		data := in.encode(tree)
		for _, out := range outputs[:4] {
			t.Run(in.name+"/"+string(out.format), func(t *testing.T) {
				t.Parallel()
				roundTrip(t, in, data, tree, out, filepath.Join(scratch(t), "out"))
			})
		}
	}
	t.Run("xz blocks", func(t *testing.T) {
		tree := build.Tree{file("a", strings.Repeat("ab", 1<<20)+prose(999))}
		roundTrip(t, inputNamed("tar"), build.Tar(tree), tree, outputs[5], filepath.Join(scratch(t), "out"))
	})
	t.Run("stored zip", func(t *testing.T) {
		data := toStream(t, pipe(plainAAR(tree[1:])), writers.Zip, settings{write: writers.Options{Level: writers.NoCompression}})
		if sameTree(t, parseZip(t, data), tree[1:], exactModes|times); !bytes.Contains(data, tree[3].Data) {
			t.Error("the content is not stored as it is")
		}
	})
}

func TestGoldenFiles(t *testing.T) {
	for _, name := range []string{"wrapper", "xar", "aar", "pkg", "xip", "aea"} {
		in := inputNamed(name)
		data := in.encode(specimen())
		matchGolden(t, name+".manifest", []byte(manifest(read(t, data, keyed), everything)))
		matchGolden(t, name+".tar", toStream(t, pipe(data), writers.Tar, keyed))
		// A level keeps the builder's deflate, which is Go's and may change, out of the zip.
		s := keyed
		s.write.Level = 7
		matchGolden(t, name+".zip", toStream(t, pipe(data), writers.Zip, s))
	}
}

func TestGoldenKeyedArchives(t *testing.T) {
	for _, name := range []string{"utf16.xml.plist", "control-characters.xml.plist", "wrapper-backup.plist"} {
		tree := read(t, sample(t, name), settings{})
		matchGolden(t, name+".manifest", []byte(manifest(tree, exactModes)))
		matchGolden(t, name+".json", tree[slices.Index(paths(tree), "archive.json")].Data)
		for _, out := range outputs[:3] {
			roundTrip(t, input{}, sample(t, name), tree, out, filepath.Join(scratch(t), "out"))
		}
	}
}

func TestZipCopiesDeflate(t *testing.T) {
	content := prose(700 << 10)
	tree := build.Tree{file("large", content), file("small", content[:3000])}
	for _, name := range []string{"xar", "zip"} {
		data := inputNamed(name).encode(tree)
		copied := toStream(t, pipe(data), writers.Zip, settings{})
		fresh := toStream(t, pipe(data), writers.Zip, settings{run: convert.Options{Reproducible: true}})
		for _, f := range tree {
			packed := build.Zlib(f.Data)
			if raw := packed[2 : len(packed)-4]; name == "xar" && !bytes.Contains(copied, raw) || bytes.Contains(fresh, raw) {
				t.Errorf("%s: %s is not copied by default and packed afresh when reproducible", name, f.Path)
			}
		}
		sameTree(t, parseZip(t, copied), tree, exactModes|times)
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

func TestSamples(t *testing.T) {
	wants, err := filepath.Glob("testdata/samples/*.want.json")
	if check(t, err); len(wants) == 0 {
		t.Fatal("there are no samples")
	}
	for _, name := range wants {
		var w want
		check(t, json.Unmarshal(readFile(t, name), &w))
		name = strings.TrimSuffix(filepath.Base(name), ".want.json")
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tree, err := parseTar(writers.Tar, toStream(t, pipe(sample(t, name)), writers.Tar, w.settings(t)))
			check(t, err)
			w.compare(t, tree.Resolved())
		})
	}
}

func (w want) settings(t *testing.T) (s settings) {
	for pair := range slices.Chunk(w.Args, 2) {
		switch secret := sample(t, pair[1]); pair[0] {
		case "--key-file":
			s.read.Key = secret
		case "--signer-key":
			s.read.SignerKey = secret
		case "--password-file":
			s.read.Password = func() ([]byte, error) { return bytes.TrimSpace(secret), nil }
		}
	}
	return s
}

func hexDigest(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

func (w want) compare(t *testing.T, tree build.Tree) {
	if w.Graph != nil {
		for _, digest := range w.Graph.Files {
			if !slices.ContainsFunc(tree, func(f build.File) bool { return hexDigest(f.Data) == digest }) {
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
		i := slices.Index(paths(tree), e.Path)
		if i < 0 {
			t.Fatalf("%q is missing", e.Path)
		}
		f, got := tree[i], e
		got.Type, got.Target = strings.Replace(string(f.Kind), "-", "f", 1), f.Link
		if e.Mode != "" {
			got.Mode = fmt.Sprintf("%04o", f.Mode)
		}
		if e.SHA256 != "" {
			got.SHA256 = hexDigest(f.Data)
		}
		if e.Mtime != nil {
			got.Mtime = new(f.Time.Unix())
		}
		if e.Xattrs != nil {
			got.Xattrs = map[string]string{}
			for _, a := range f.Xattrs {
				got.Xattrs[a.Name] = hexDigest(a.Value)
			}
		}
		equal(t, got, e)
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
	content := prose(40 << 10)
	for name, pack := range compressors {
		path := filepath.Join(t.TempDir(), "notes.txt."+name)
		check(t, os.WriteFile(path, pack([]byte(content)), 0o600))
		sameTree(t, readPath(t, path, settings{}), build.Tree{file("notes.txt", content)}, exactModes)
		for _, out := range outputs[:3] {
			roundTrip(t, input{holds: exactModes}, readFile(t, path), build.Tree{file("data", content)}, out, filepath.Join(scratch(t), "out"))
		}
	}
	zeros := string(make([]byte, 40<<10))
	sameTree(t, read(t, build.Gzip([]byte(zeros)), settings{}), build.Tree{file("data", zeros)}, exactModes)
}

func TestEmptyTree(t *testing.T) {
	for _, out := range outputs {
		name := toDisk(t, build.Wrapper(nil), out.format, settings{})
		equal(t, len(out.parse(t, name))+len(readPath(t, name, settings{})), 0)
	}
}

func TestRecognition(t *testing.T) {
	for _, junk := range []string{"", "x", "xar", "xar! is a format", "pbzip2 is a program\n", "rtfd files\n", "BZh9 and so on", "070707 is a number", "<html></html>", prose(3000), noise(4, 20<<10)} {
		for _, r := range []io.Reader{strings.NewReader(junk), pipe([]byte(junk))} {
			if _, _, err := tryRead(r, settings{}); !errors.Is(err, readers.ErrUnknownFormat) {
				t.Errorf("%.20q gives %v", junk, err)
			}
		}
	}
	for _, name := range []string{"AA01", "xar!", "PK\x03\x04", "070707"} {
		tree := build.Tree{file(name, "a tar starts with a name")}
		sameTree(t, read(t, build.Tar(tree), settings{}), tree, everything)
	}
	tree := build.Tree{file("a", "behind a stub")}
	got, _, err := tryRead(pipe(append([]byte("#!/bin/sh\n"), build.Zip(tree)...)), settings{})
	check(t, err)
	sameTree(t, got, tree, exactModes)

	koly := "koly\x00\x00\x00\x04\x00\x00\x02\x00" + string(make([]byte, 500))
	for data, refusal := range map[string]string{
		string(build.Zlib([]byte(prose(999)))) + koly: "dmg",
		string(build.PBZHeader('m', 1<<20)):           "LZRAVEN",
		string(build.PBZHeader('q', 1<<20)):           "pbzq",
		"ZBM\x0c\x06\x00\x00\x00\x00\x00":             "0x0c",
		"\x04\x0bstreamtyped\x81\xe8\x03":             "typedstream",
		"NIBArchive\x01\x00\x00\x00":                  "NIB",
		"AEA1\x09\x00\x00\x00\x00\x00\x00\x00":        "profile 9",
	} {
		err := readError([]byte(data), settings{})
		if wantError(t, err, refusal); !errors.Is(err, errors.ErrUnsupported) {
			t.Errorf("%v is not ErrUnsupported", err)
		}
	}
}

// bsdtar fills its last record with zeros when it writes to a pipe.
func TestWhatFollowsAStream(t *testing.T) {
	tree := build.Tree{file("a", "content")}
	for _, name := range []string{"tar.gz", "tar.bz2", "tar.zst", "tar.xz"} {
		data := inputNamed(name).encode(tree)
		sameTree(t, read(t, append(data, make([]byte, 10240-len(data))...), settings{}), tree, everything)
		if readError(append(data, "and then something else"...), settings{}) == nil {
			t.Errorf("%s: data after the stream passes without a word", name)
		}
	}
	whole := build.Tar(tree)
	for _, name := range []string{"gz", "bz2", "xz", "zst", "lz", "lz4"} {
		sameTree(t, read(t, append(compressors[name](whole[:700]), compressors[name](whole[700:])...), settings{}), tree, everything)
	}
	for warning, data := range map[string][]byte{"no trailer": whole[:1024], "after the end": slices.Concat(whole, whole)} {
		_, report, err := tryRead(pipe(data), settings{})
		if check(t, err); len(report.Warnings) != 1 || !strings.Contains(report.Warnings[0], warning) {
			t.Errorf("got the warnings %q, want %q", report.Warnings, warning)
		}
	}
}
