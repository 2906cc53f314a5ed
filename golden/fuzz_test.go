package golden

import (
	"errors"
	"io"
	"maps"
	"regexp"
	"slices"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/writers"
)

func encoded(names ...string) (seeds [][]byte) {
	for _, name := range names {
		seeds = append(seeds, inputNamed(name).encode(rig.SmallTree()))
	}
	return seeds
}

func FuzzWrapper(f *testing.F) {
	rig.Fuzz(f, "rtfd", build.Wrapper(rig.SmallTree()), build.Root(node("..", "x"), node("__@PreferredName@__", "a")))
}

func FuzzAAR(f *testing.F) {
	nested := build.Entry('M', "", build.Number("YOP", 'E'), build.Blob("DAT", plainAAR(rig.SmallTree())))
	rig.Fuzz(f, "AA01", append(encoded("aar", "aar-deduplicated"), nested, rig.Sample(f, "deduplicated.aar"), rig.Sample(f, "special.aar"))...)
}

func FuzzPBZ(f *testing.F) { rig.Fuzz(f, "pbz", encoded("aar-lzfse", "aar-xz", "aar-zlib")...) }

func FuzzCPIO(f *testing.F) {
	rig.Fuzz(f, "07070", append(encoded("cpio", "cpio-newc"), build.CPIO(rig.SmallTree(), build.CPIOOptions{Filler: true, SidecarsFirst: true}))...)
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

// FuzzXAR works on the XML, since a change to the packed table never gets past zlib.
func FuzzXAR(f *testing.F) {
	for _, data := range encoded("xar-stored", "xar-lzma", "pkg", "xip") {
		start := int(data[5])
		heap := start + int(data[14])<<8 + int(data[15])
		xml := rig.Read(f, data[start:heap], rig.Settings{})[0].Data
		xml = slices.Concat([]byte("<xar><toc><signature><X509Certificate>MAA=</X509Certificate></signature>"), xml[rig.Find(f, xml, "<file"):])
		f.Add([]byte(nil), checksums.ReplaceAll(xml, nil), data[heap:], uint8(0))
		f.Add([]byte{0, 28}, xml, data[heap:], uint8(1))
	}
	f.Fuzz(func(t *testing.T, header, xml, heap []byte, mode uint8) {
		data := build.RawXAR(string(xml), heap)
		copy(data[4:], header)
		rig.Exercise(t, data, mode)
	})
}

var checksums = regexp.MustCompile(`<archived-checksum.*</extracted-checksum>`)

// FuzzAEA alters the headers before they are sealed, to reach what the MACs guard.
func FuzzAEA(f *testing.F) {
	f.Add([]byte(nil), []byte(nil), rig.Key, []byte(nil))
	f.Add([]byte("\x08\x00\x00\x00k\x00vv"), []byte{0, 1}, []byte("hex:00"), rig.Sample(f, "profile0.aea")[:400])
	f.Add([]byte("<plist><dict><key>SigningPublicKey</key><data>BA==</data></dict></plist>"), []byte{9}, rig.Sample(f, "recipient.txt"), rig.Sample(f, "profile4.aea")[:500])
	plain := plainAAR(append(rig.SmallTree(), build.NewFile("more", build.Prose(5000))))
	f.Fuzz(func(t *testing.T, auth, mask, keyFile, raw []byte) {
		rig.Exercise(t, build.AEA(plain, build.AEAOptions{Key: rig.Key, AuthData: auth, Alter: func(header []byte) {
			for i := range min(len(header), len(mask)) {
				header[i] ^= mask[i]
			}
			mask = mask[min(len(header), len(mask)):]
		}}), 0)
		if _, _, err := rig.TryRead(rig.Pipe(raw), rig.Settings{Read: readers.Options{Key: keyFile, SignerKey: keyFile}, Run: convert.Options{MaxSize: 1 << 20}}); errors.Is(err, io.EOF) {
			t.Errorf("an error passes for the end of the stream: %v", err)
		}
	})
}
