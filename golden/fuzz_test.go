package golden

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/writers"
)

// exercise requires of any input that it is refused, or gives a safe tree that
// survives a trip through tar. mode varies the options.
func exercise(t *testing.T, data []byte, mode uint8) {
	s := settings{read: keyed.read, run: convert.Options{MaxSize: 1 << 20, MaxEntries: 500, KeepGoing: mode&1 != 0, Reproducible: mode&2 != 0}}
	if mode&4 != 0 {
		s.run.Names = convert.NamesPortable
	}
	if mode&8 != 0 {
		s.run.Exclude = []string{"**/a"}
	}
	tree, _, err := tryRead(bytes.NewReader(data), s)
	if err != nil {
		return
	}
	isDir := map[string]bool{".": true}
	for _, f := range tree {
		isDir[f.Path] = f.Kind == build.Dir
	}
	for _, f := range tree {
		if parent := f.Path[:max(strings.LastIndexByte(f.Path, '/'), 0)]; !fs.ValidPath(strings.ToValidUTF8(f.Path, "?")) || parent != "" && !isDir[parent] {
			t.Fatalf("%q is unsafe, or is not in a directory", f.Path)
		}
	}
	if src, err := readers.NewReader(bytes.NewReader(data), s.read); err == nil {
		for e, err := src.Next(); err == nil && e.Details != nil; e, err = src.Next() {
			e.Details()
		}
		check(t, src.Close())
	}
	var out bytes.Buffer
	format := []writers.Format{writers.Tar, writers.Zip}[mode>>4&1]
	dst, err := writers.NewWriter(&out, writers.Options{Format: format, Level: 1})
	check(t, err)
	if _, err := run(context.Background(), dst, pipe(data), s); err != nil {
		return // such as a name that a zip cannot hold
	}
	if format == writers.Zip {
		parseZip(t, out.Bytes())
		return
	}
	back, err := parseTar(format, out.Bytes())
	check(t, err)
	for _, f := range tree {
		if i := slices.Index(paths(back), f.Path); i < 0 || !strings.Contains(f.Path, "._") && (back[i].Kind != f.Kind || !bytes.Equal(back[i].Data, f.Data)) {
			t.Fatalf("%q does not survive in a tar", f.Path)
		}
	}
}

// fuzz starts each input with magic, which keeps the fuzzer on one reader.
func fuzz(f *testing.F, magic string, seeds ...[]byte) {
	for _, seed := range seeds {
		for _, mode := range []uint8{0, 1, 0x1e} {
			f.Add(bytes.TrimPrefix(seed, []byte(magic)), mode)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte, mode uint8) { exercise(t, append([]byte(magic), data...), mode) })
}

func encoded(names ...string) (seeds [][]byte) {
	for _, name := range names {
		seeds = append(seeds, inputNamed(name).encode(roughTree()))
	}
	return seeds
}

func FuzzWrapper(f *testing.F) {
	fuzz(f, "rtfd", build.Wrapper(roughTree()), build.Root(node("..", "x"), node("__@PreferredName@__", "a")))
}

func FuzzAAR(f *testing.F) {
	nested := build.Entry('M', "", build.Number("YOP", 'E'), build.Blob("DAT", plainAAR(roughTree())))
	fuzz(f, "AA01", append(encoded("aar", "aar-deduplicated"), nested, sample(f, "deduplicated.aar"), sample(f, "special.aar"))...)
}

func FuzzPBZ(f *testing.F) { fuzz(f, "pbz", encoded("aar-lzfse", "aar-xz", "aar-zlib")...) }

func FuzzCPIO(f *testing.F) {
	fuzz(f, "07070", append(encoded("cpio", "cpio-newc"), build.CPIO(roughTree(), build.CPIOOptions{Filler: true, SidecarsFirst: true}))...)
}

func FuzzZipAndTar(f *testing.F) {
	seeds := encoded("zip", "tar", "tar.gz")
	fuzz(f, "", append(seeds, seeds[0][:len(seeds[0])/2], toStream(f, pipe(seeds[1]), writers.Zip, settings{}))...)
}

func FuzzCompressed(f *testing.F) {
	var seeds [][]byte
	for _, name := range slices.Sorted(maps.Keys(compressors)) {
		seeds = append(seeds, compressors[name]([]byte(prose(200))))
	}
	fuzz(f, "", seeds...)
}

func FuzzSidecar(f *testing.F) {
	f.Add(build.Sidecar(withXattrs(file("a", ""), "k", "v", "com.apple.ResourceFork", "fork")).Data, uint8(0))
	f.Fuzz(func(t *testing.T, data []byte, mode uint8) {
		exercise(t, plainCPIO(build.Tree{file("b", ""), file("._b", string(data)), file("._c", string(data)), dir("c")}), mode)
	})
}

// FuzzXAR works on the XML, since a change to the packed table never gets past zlib.
func FuzzXAR(f *testing.F) {
	for _, data := range encoded("xar-stored", "xar-lzma", "pkg", "xip") {
		start := int(data[5])
		heap := start + int(data[14])<<8 + int(data[15])
		xml := read(f, data[start:heap], settings{})[0].Data
		xml = slices.Concat([]byte("<xar><toc><signature><X509Certificate>MAA=</X509Certificate></signature>"), xml[find(f, xml, "<file"):])
		f.Add([]byte(nil), checksums.ReplaceAll(xml, nil), data[heap:], uint8(0))
		f.Add([]byte{0, 28}, xml, data[heap:], uint8(1))
	}
	f.Fuzz(func(t *testing.T, header, xml, heap []byte, mode uint8) {
		data := build.RawXAR(string(xml), heap)
		copy(data[4:], header)
		exercise(t, data, mode)
	})
}

var checksums = regexp.MustCompile(`<archived-checksum.*</extracted-checksum>`)

// FuzzAEA alters the headers before they are sealed, to reach what the MACs guard.
func FuzzAEA(f *testing.F) {
	f.Add([]byte(nil), []byte(nil), testKey, []byte(nil))
	f.Add([]byte("\x08\x00\x00\x00k\x00vv"), []byte{0, 1}, []byte("hex:00"), sample(f, "profile0.aea")[:400])
	f.Add([]byte("<plist><dict><key>SigningPublicKey</key><data>BA==</data></dict></plist>"), []byte{9}, sample(f, "recipient.txt"), sample(f, "profile4.aea")[:500])
	plain := plainAAR(append(roughTree(), file("more", prose(5000))))
	f.Fuzz(func(t *testing.T, auth, mask, keyFile, raw []byte) {
		exercise(t, build.AEA(plain, build.AEAOptions{Key: testKey, AuthData: auth, Alter: func(header []byte) {
			for i := range min(len(header), len(mask)) {
				header[i] ^= mask[i]
			}
			mask = mask[min(len(header), len(mask)):]
		}}), 0)
		if _, _, err := tryRead(pipe(raw), settings{read: readers.Options{Key: keyFile, SignerKey: keyFile}, run: convert.Options{MaxSize: 1 << 20}}); errors.Is(err, io.EOF) {
			t.Errorf("an error passes for the end of the stream: %v", err)
		}
	})
}
