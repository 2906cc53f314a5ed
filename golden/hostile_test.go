package golden

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/writers"
)

// A sandbox has a file beside the destination, which nothing may touch.
type sandbox struct {
	root, outside, before string
}

func newSandbox(t *testing.T) *sandbox {
	s := &sandbox{root: scratch(t)}
	s.outside = filepath.Join(s.root, "outside")
	check(t, os.Mkdir(s.outside, 0o755))
	check(t, os.WriteFile(filepath.Join(s.outside, "victim"), []byte("untouched"), 0o600))
	s.before = s.state(t)
	return s
}

func (s *sandbox) state(t *testing.T) string {
	info, err := os.Stat(s.outside)
	check(t, err)
	return fmt.Sprintln(info.Mode(), info.ModTime()) + manifest(readPath(t, s.outside, settings{}), everything)
}

func TestEscapesFailForEveryOutput(t *testing.T) {
	for name, tree := range map[string]build.Tree{
		"dot dot":                     {file("../outside/victim", "x")},
		"dot dot inside":              {file("a/../../outside/victim", "x")},
		"dot dot for Windows":         {file(`a\..\..\outside\victim`, "x")},
		"dot dot after a drive":       {file(`C:..\victim`, "x")},
		"through a symlink":           {symlink("l", "../outside"), file("l/victim", "x")},
		"through a harmless symlink":  {dir("d"), symlink("l", "d"), file("l/a", "x")},
		"symlink, then directory":     {symlink("l", "../outside"), withMode(dir("l"), 0o777)},
		"symlink, file, directory":    {symlink("l", "../outside"), file("l", ""), dir("l")},
		"symlink in another case":     {symlink("LINK", "../outside"), file("link/victim", "x")},
		"symlink in another form":     {symlink("\u00e9", "../outside"), file("e\u0301/victim", "x")},
		"symlink behind a twin":       {symlink("Lib", "../outside"), symlink("LIB", "lib"), file("lib/victim", "x")},
		"symlink over a directory":    {file("d/a", "x"), symlink("d", "../outside"), file("d/victim", "x")},
		"symlink over an empty twin":  {dir("d"), symlink("D", "../outside"), file("d/victim", "x")},
		"below a file":                {file("f", "x"), file("f/a", "x")},
		"hard link out":               {hardLink("h", "../outside/victim")},
		"hard link to an absolute":    {hardLink("h", "/etc/passwd")},
		"hard link through a symlink": {symlink("l", "../outside"), hardLink("h", "l/victim")},
		"hard link as a symlink":      {symlink("l", "../outside"), hardLink("h", "l"), file("h/victim", "x")},
		"a symlink at the top":        {symlink(".", "../outside")},
	} {
		for _, out := range outputs[:3] {
			t.Run(name+"/"+string(out.format), func(t *testing.T) {
				box := newSandbox(t)
				s := settings{write: writers.Options{Format: out.format, Force: true, Preserve: true}}
				_, err := tryCreate(filepath.Join(box.root, "out"), pipe(build.Tar(tree)), s)
				if _, named := errors.AsType[*convert.EntryError](err); !named {
					t.Errorf("got %v, want an error that names an entry", err)
				}
				equal(t, names(t, box.root), []string{"outside"})
				equal(t, box.state(t), box.before)
			})
		}
	}
}

func TestEscapesInEveryReader(t *testing.T) {
	tree := build.Tree{file("../victim", "x")}
	for name, data := range map[string][]byte{
		"aar": plainAAR(tree), "cpio": plainCPIO(tree), "zip": build.Zip(tree), "pkg": payload(plainCPIO(tree)),
		"xar":          build.RawXAR(`<xar><toc><file><name>..</name><file><name>victim</name></file></file></toc></xar>`, nil),
		"wrapper":      build.Root(build.Pair{Key: "../victim", Value: build.DataNode(nil)}),
		"wrapper name": build.Root(build.Pair{Key: "..", Value: build.DataNode(nil)}, build.Pair{Key: "__@UTF8PreferredName@__", Value: build.DataNode([]byte("../victim"))}),
		"NUL":          build.Entry('F', "a\x00b"),
		"sidecar":      build.Tar(build.Tree{file("victim", ""), build.Sidecar(withXattrs(file("../victim", ""), "k", "v"))}),
	} {
		if err := readError(data, settings{}); !errors.Is(err, convert.ErrUnsafePath) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestRootedPathsBecomeRelative(t *testing.T) {
	tree := build.Tree{file("/etc/a", "1"), file(`C:\b`, "2"), file("D:/c", "3"), file(`\\d`, "4"), hardLink("e", "/etc/a"), file("./f:g", "5")}
	got, report, err := tryRead(pipe(build.Tar(tree)), settings{})
	check(t, err)
	equal(t, paths(got), []string{"etc", "etc/a", "b", "c", "d", "e", "f:g"})
	equal(t, report.Losses[0].Count, 4)

	got = read(t, build.Tar(build.Tree{file("a/C:/b", "")}), settings{run: convert.Options{StripComponents: 1}})
	equal(t, paths(got), []string{"b"})
}

func TestLinksThatAreHarmless(t *testing.T) {
	tree := build.Tree{symlink("Include", "include"), dir("include"), file("include/a.h", ""), symlink("abs", "/etc/passwd"), symlink("include/up", "../..")}
	sameTree(t, read(t, build.Tar(tree), settings{}), tree, everything)
}

func TestSymlinksAlreadyInTheDestination(t *testing.T) {
	for _, force := range []bool{false, true} {
		for _, tree := range []build.Tree{{file("d/victim", "new")}, {withMode(dir("d"), 0o700)}, {withXattrs(file("f", "new"), "k", "v")}, {file("inner/a", "new")}} {
			box := newSandbox(t)
			dest := filepath.Join(box.root, "out")
			check(t, os.MkdirAll(filepath.Join(dest, "real"), 0o755))
			for link, target := range map[string]string{"d": "../outside", "f": "../outside/victim", "inner": "real"} {
				check(t, os.Symlink(target, filepath.Join(dest, link)))
			}
			_, err := tryCreate(dest, pipe(build.Tar(tree)), settings{write: writers.Options{Force: force, Preserve: true}})
			if force && err != nil || !force && !errors.Is(err, os.ErrExist) {
				t.Errorf("%s with Force %v: %v", tree[0].Path, force, err)
			}
			equal(t, box.state(t), box.before)
			equal(t, len(names(t, filepath.Join(dest, "real"))), 0)
		}
	}
}

func TestReplacingALinkLeavesItsTarget(t *testing.T) {
	box := newSandbox(t)
	dest := filepath.Join(box.root, "out")
	check(t, os.Mkdir(dest, 0o755))
	check(t, os.Link(filepath.Join(box.outside, "victim"), filepath.Join(dest, "hard")))
	tree := build.Tree{withXattrs(symlink("l", "../outside/victim"), "k", "v"), withMode(file("l", "last"), 0o777), file("hard", "new")}
	_, err := tryCreate(dest, pipe(build.Tar(tree)), settings{write: writers.Options{Force: true, Preserve: true}})
	check(t, err)
	equal(t, box.state(t), box.before)
	sameTree(t, walk(t, dest), tree[1:], exactModes)
}

func nested(times int, wrap func([]byte) []byte, data []byte) []byte {
	for range times {
		data = wrap(data)
	}
	return data
}

func TestLimits(t *testing.T) {
	extract := func(data []byte) []byte {
		return build.Entry('M', "", build.Number("YOP", 'E'), build.Blob("DAT", data))
	}
	folder := func(table []byte) []byte {
		return build.Table(build.Pair{Key: "d", Value: append(build.Words(3), table...)})
	}
	huge := "\x00\x00\x00\x00\x00\x01\x00\x00" // 1<<40
	password := settings{read: readers.Options{Password: func() ([]byte, error) { return []byte("x"), nil }}}
	for name, c := range map[string]struct {
		limit limit.Limit
		data  []byte
		s     settings
	}{
		"long path":         {limit.PathLength, build.Entry('D', strings.Repeat("x", 5000)), settings{}},
		"long target":       {limit.PathLength, build.Wrapper(build.Tree{symlink("l", strings.Repeat("x", 5000))}), settings{}},
		"deep path":         {limit.PathDepth, build.Entry('D', strings.Repeat("x/", 600)), settings{}},
		"deep wrapper":      {limit.PathDepth, slices.Concat([]byte("rtfd"), build.Words(0, 3), nested(600, folder, build.Words(0))), settings{}},
		"deep xar":          {limit.PathDepth, build.RawXAR("<xar><toc>"+strings.Repeat("<file>", 1e5), nil), settings{}},
		"nested envelopes":  {limit.Nesting, nested(20, build.Gzip, []byte("x")), settings{}},
		"nested archives":   {limit.Nesting, nested(20, extract, build.Entry('D', "d")), settings{}},
		"xar table":         {limit.TableSize, build.XARHeader(0, 10, 1<<40, 0), settings{}},
		"xar value":         {limit.FieldSize, build.RawXAR("<xar><toc><file><name>"+strings.Repeat("x", 5<<20), nil), settings{}},
		"auth data":         {limit.FieldSize, []byte("AEA1\x01\x00\x00\x00\xff\xff\xff\x7f"), settings{}},
		"pbz header":        {limit.BlockSize, build.PBZHeader('e', 1<<40), settings{}},
		"pbz block":         {limit.BlockSize, append(build.PBZHeader('e', 1), "\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x01x"...), settings{}},
		"zstd window":       {limit.BlockSize, []byte("\x28\xb5\x2f\xfd\x00\xa0\x09\x00\x00x"), settings{}},
		"aar attributes":    {limit.AttributeSize, build.Entry('D', "d", build.Raw("XATC"+huge)), settings{}},
		"xar attribute":     {limit.AttributeSize, build.RawXAR("<xar><toc><file><name>a</name><ea><name>k</name><offset>0</offset><length>0</length><size>99999999999</size></ea></file></toc></xar>", nil), settings{}},
		"many attributes":   {limit.AttributeCount, build.Entry('D', "d", build.Blob("XAT", bytes.Repeat([]byte("\x06\x00\x00\x00k\x00"), 70000))), settings{}},
		"links that wait":   {limit.HeldSize, bytes.Repeat(build.Entry('H', strings.Repeat("x", 4000), build.Text("LNK", strings.Repeat("y", 4000))), 15000), settings{}},
		"padding":           {limit.PaddingSize, append(build.Zstd(build.Tar(fiveFiles(1))), bytes.Repeat(build.Zstd(make([]byte, 1<<20)), 300)...), settings{}},
		"scrypt":            {limit.ScryptCost, append([]byte("AEA1\x05\x00\x00\xff\x00\x00\x00\x00"), make([]byte, 200)...), password},
		"deep plist":        {limit.PlistDepth, []byte("<plist>" + strings.Repeat("<array>", 1e5)), settings{}},
		"declared size":     {limit.TotalSize, build.Entry('F', "f", build.Raw("DATC"+huge)), settings{}},
		"real size":         {limit.TotalSize, build.Gzip([]byte(prose(2000))), settings{run: convert.Options{MaxSize: 1999}}},
		"size in a payload": {limit.TotalSize, payload(build.Gzip(plainCPIO(fiveFiles(500)))), settings{run: convert.Options{MaxSize: 2000}}},
		"size in a rescue":  {limit.TotalSize, plainAAR(fiveFiles(500)), settings{run: convert.Options{MaxSize: 2000, KeepGoing: true}}},
		"size when sorting": {limit.TotalSize, plainAAR(build.Tree{file("a", prose(900)), hardLink("b", "a")}), settings{run: convert.Options{MaxSize: 1000, Reproducible: true}}},
		"entries":           {limit.Entries, plainAAR(fiveFiles(1)), settings{run: convert.Options{MaxEntries: 4}}},
		"repeats":           {limit.Entries, bytes.Repeat(build.Entry('D', "d"), 99), settings{run: convert.Options{MaxEntries: 4}}},
		"implied entries":   {limit.Entries, build.Entry('D', "a/b/c/d/e"), settings{run: convert.Options{MaxEntries: 4}}},
	} {
		t.Run(name, func(t *testing.T) {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			err := readError(c.data, c.s)
			runtime.ReadMemStats(&after)
			if over, ok := errors.AsType[*limit.Error](err); !ok || over.Limit != c.limit {
				t.Errorf("got %v, want the %s limit", err, c.limit)
			}
			if spent := after.TotalAlloc - before.TotalAlloc; spent > 256<<20 {
				t.Errorf("refusing it allocated %d bytes", spent)
			}
		})
	}
}

func TestLimitsAreExact(t *testing.T) {
	exact := settings{run: convert.Options{MaxSize: 2500, MaxEntries: 5}}
	for _, in := range inputs {
		if !strings.HasPrefix(in.name, "pkg") {
			exact.read = keyed.read
			sameTree(t, read(t, in.encode(fiveFiles(500)), exact), fiveFiles(500), 0)
		}
	}
	links := plainAAR(build.Tree{file("a", prose(900)), hardLink("b", "a")})
	_, err := tryCreate(filepath.Join(t.TempDir(), "out.zip"), pipe(links), settings{run: convert.Options{MaxSize: 1000}})
	wantError(t, err, "max-size")
}

func TestSizesThatAreNotHeld(t *testing.T) {
	member := func(length, size int) []byte {
		return build.RawXAR(fmt.Sprintf(`<xar><toc><file><name>a</name><data><offset>0</offset><length>%d</length><size>%d</size>`+
			`<encoding style="application/x-gzip"/></data></file></toc></xar>`, length, size), build.Zlib([]byte(prose(100))))
	}
	packed := len(build.Zlib([]byte(prose(100))))
	for name, data := range map[string][]byte{
		"wrapper count":    slices.Concat([]byte("rtfd"), build.Words(0, 3, 4_000_000)),
		"wrapper content":  build.Root(build.Pair{Key: "a", Value: build.Words(1, 1<<30)}),
		"xar table":        append(build.XARHeader(0, 1<<29, 1<<29, 0), 0x78, 0x9c),
		"xar member short": member(packed, 1<<30),
		"xar member long":  member(packed, 99),
		"xar past the end": member(1<<30, 100),
		"aar content":      build.Entry('F', "f", build.Raw("DATB\x00\x00\x00\x40")),
		"aar attributes":   build.Entry('F', "f", build.Raw("XATB\x00\x00\x00\x03")),
		"aar manifest":     build.Entry('F', "f", build.Number("SIZ", 5)),
		"cpio":             build.ODC(file("a", prose(100)), 1, 1)[:90],
	} {
		if err := readError(data, settings{}); !errors.Is(err, convert.ErrDamaged) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
