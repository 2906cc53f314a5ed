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
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/writers"
)

// A sandbox has a file beside the destination, which nothing may touch.
type sandbox struct {
	root, outside, before string
}

func newSandbox(t *testing.T) *sandbox {
	s := &sandbox{root: rig.Scratch(t)}
	s.outside = filepath.Join(s.root, "outside")
	rig.Check(t, os.Mkdir(s.outside, 0o755))
	rig.Check(t, os.WriteFile(filepath.Join(s.outside, "victim"), []byte("untouched"), 0o600))
	s.before = s.state(t)
	return s
}

func (s *sandbox) state(t *testing.T) string {
	info, err := os.Stat(s.outside)
	rig.Check(t, err)
	return fmt.Sprintln(info.Mode(), info.ModTime()) + rig.Manifest(rig.ReadPath(t, s.outside, rig.Settings{}), rig.Everything)
}

func TestEscapesFailForEveryOutput(t *testing.T) {
	for name, tree := range map[string]build.Tree{
		"dot dot":                     {build.NewFile("../outside/victim", "x")},
		"dot dot inside":              {build.NewFile("a/../../outside/victim", "x")},
		"dot dot for Windows":         {build.NewFile(`a\..\..\outside\victim`, "x")},
		"dot dot after a drive":       {build.NewFile(`C:..\victim`, "x")},
		"through a symlink":           {build.NewSymlink("l", "../outside"), build.NewFile("l/victim", "x")},
		"through a harmless symlink":  {build.NewDir("d"), build.NewSymlink("l", "d"), build.NewFile("l/a", "x")},
		"symlink, then directory":     {build.NewSymlink("l", "../outside"), build.WithMode(build.NewDir("l"), 0o777)},
		"symlink, file, directory":    {build.NewSymlink("l", "../outside"), build.NewFile("l", ""), build.NewDir("l")},
		"symlink in another case":     {build.NewSymlink("LINK", "../outside"), build.NewFile("link/victim", "x")},
		"symlink in another form":     {build.NewSymlink("\u00e9", "../outside"), build.NewFile("e\u0301/victim", "x")},
		"symlink behind a twin":       {build.NewSymlink("Lib", "../outside"), build.NewSymlink("LIB", "lib"), build.NewFile("lib/victim", "x")},
		"symlink over a directory":    {build.NewFile("d/a", "x"), build.NewSymlink("d", "../outside"), build.NewFile("d/victim", "x")},
		"symlink over an empty twin":  {build.NewDir("d"), build.NewSymlink("D", "../outside"), build.NewFile("d/victim", "x")},
		"below a file":                {build.NewFile("f", "x"), build.NewFile("f/a", "x")},
		"hard link out":               {build.NewHardLink("h", "../outside/victim")},
		"hard link to an absolute":    {build.NewHardLink("h", "/etc/passwd")},
		"hard link through a symlink": {build.NewSymlink("l", "../outside"), build.NewHardLink("h", "l/victim")},
		"hard link as a symlink":      {build.NewSymlink("l", "../outside"), build.NewHardLink("h", "l"), build.NewFile("h/victim", "x")},
		"a symlink at the top":        {build.NewSymlink(".", "../outside")},
	} {
		for _, out := range rig.Outputs[:3] {
			t.Run(name+"/"+string(out.Format), func(t *testing.T) {
				box := newSandbox(t)
				s := rig.Settings{Write: writers.Options{Format: out.Format, Force: true, Preserve: true}}
				_, err := rig.TryCreate(filepath.Join(box.root, "out"), rig.Pipe(build.Tar(tree)), s)
				if _, named := errors.AsType[*convert.EntryError](err); !named {
					t.Errorf("got %v, want an error that names an entry", err)
				}
				rig.Equal(t, rig.Names(t, box.root), []string{"outside"})
				rig.Equal(t, box.state(t), box.before)
			})
		}
	}
}

func TestEscapesInEveryReader(t *testing.T) {
	tree := build.Tree{build.NewFile("../victim", "x")}
	for name, data := range map[string][]byte{
		"aar": plainAAR(tree), "cpio": plainCPIO(tree), "zip": build.Zip(tree), "pkg": payload(plainCPIO(tree)),
		"xar":          build.RawXAR(`<xar><toc><file><name>..</name><file><name>victim</name></file></file></toc></xar>`, nil),
		"wrapper":      build.Root(build.Pair{Key: "../victim", Value: build.DataNode(nil)}),
		"wrapper name": build.Root(build.Pair{Key: "..", Value: build.DataNode(nil)}, build.Pair{Key: "__@UTF8PreferredName@__", Value: build.DataNode([]byte("../victim"))}),
		"NUL":          build.Entry('F', "a\x00b"),
		"sidecar":      build.Tar(build.Tree{build.NewFile("victim", ""), build.Sidecar(build.WithXattrs(build.NewFile("../victim", ""), "k", "v"))}),
	} {
		if err := rig.ReadError(data, rig.Settings{}); !errors.Is(err, convert.ErrUnsafePath) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestRootedPathsBecomeRelative(t *testing.T) {
	tree := build.Tree{build.NewFile("/etc/a", "1"), build.NewFile(`C:\b`, "2"), build.NewFile("D:/c", "3"), build.NewFile(`\\d`, "4"), build.NewHardLink("e", "/etc/a"), build.NewFile("./f:g", "5")}
	got, report, err := rig.TryRead(rig.Pipe(build.Tar(tree)), rig.Settings{})
	rig.Check(t, err)
	rig.Equal(t, rig.Paths(got), []string{"etc", "etc/a", "b", "c", "d", "e", "f:g"})
	rig.Equal(t, report.Losses[0].Count, 4)

	got = rig.Read(t, build.Tar(build.Tree{build.NewFile("a/C:/b", "")}), rig.Settings{Run: convert.Options{StripComponents: 1}})
	rig.Equal(t, rig.Paths(got), []string{"b"})
}

func TestLinksThatAreHarmless(t *testing.T) {
	tree := build.Tree{build.NewSymlink("Include", "include"), build.NewDir("include"), build.NewFile("include/a.h", ""), build.NewSymlink("abs", "/etc/passwd"), build.NewSymlink("include/up", "../..")}
	rig.SameTree(t, rig.Read(t, build.Tar(tree), rig.Settings{}), tree, rig.Everything)
}

func TestSymlinksAlreadyInTheDestination(t *testing.T) {
	rig.NeedSymlinks(t)
	for _, force := range []bool{false, true} {
		for _, tree := range []build.Tree{{build.NewFile("d/victim", "new")}, {build.WithMode(build.NewDir("d"), 0o700)}, {build.WithXattrs(build.NewFile("f", "new"), "k", "v")}, {build.NewFile("inner/a", "new")}} {
			box := newSandbox(t)
			dest := filepath.Join(box.root, "out")
			rig.Check(t, os.MkdirAll(filepath.Join(dest, "real"), 0o755))
			for link, target := range map[string]string{"d": "../outside", "f": "../outside/victim", "inner": "real"} {
				rig.Check(t, os.Symlink(target, filepath.Join(dest, link)))
			}
			_, err := rig.TryCreate(dest, rig.Pipe(build.Tar(tree)), rig.Settings{Write: writers.Options{Force: force, Preserve: true}})
			if force && err != nil || !force && !errors.Is(err, os.ErrExist) {
				t.Errorf("%s with Force %v: %v", tree[0].Path, force, err)
			}
			rig.Equal(t, box.state(t), box.before)
			rig.Equal(t, len(rig.Names(t, filepath.Join(dest, "real"))), 0)
		}
	}
}

func TestReplacingALinkLeavesItsTarget(t *testing.T) {
	box := newSandbox(t)
	dest := filepath.Join(box.root, "out")
	rig.Check(t, os.Mkdir(dest, 0o755))
	rig.Check(t, os.Link(filepath.Join(box.outside, "victim"), filepath.Join(dest, "hard")))
	tree := build.Tree{build.WithXattrs(build.NewSymlink("l", "../outside/victim"), "k", "v"), build.WithMode(build.NewFile("l", "last"), 0o777), build.NewFile("hard", "new")}
	_, err := rig.TryCreate(dest, rig.Pipe(build.Tar(tree)), rig.Settings{Write: writers.Options{Force: true, Preserve: true}})
	rig.Check(t, err)
	rig.Equal(t, box.state(t), box.before)
	rig.SameTree(t, rig.Walk(t, dest), tree[1:], rig.OnDisk(rig.ExactModes))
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
	password := rig.Settings{Read: readers.Options{Password: func() ([]byte, error) { return []byte("x"), nil }}}
	for name, c := range map[string]struct {
		limit limit.Limit
		data  []byte
		s     rig.Settings
	}{
		"long path":         {limit.PathLength, build.Entry('D', strings.Repeat("x", 5000)), rig.Settings{}},
		"long target":       {limit.PathLength, build.Wrapper(build.Tree{build.NewSymlink("l", strings.Repeat("x", 5000))}), rig.Settings{}},
		"deep path":         {limit.PathDepth, build.Entry('D', strings.Repeat("x/", 600)), rig.Settings{}},
		"deep wrapper":      {limit.PathDepth, slices.Concat([]byte("rtfd"), build.Words(0, 3), nested(600, folder, build.Words(0))), rig.Settings{}},
		"deep xar":          {limit.PathDepth, build.RawXAR("<xar><toc>"+strings.Repeat("<file>", 1e5), nil), rig.Settings{}},
		"nested envelopes":  {limit.Nesting, nested(20, build.Gzip, []byte("x")), rig.Settings{}},
		"nested archives":   {limit.Nesting, nested(20, extract, build.Entry('D', "d")), rig.Settings{}},
		"xar table":         {limit.TableSize, build.XARHeader(0, 10, 1<<40, 0), rig.Settings{}},
		"xar value":         {limit.FieldSize, build.RawXAR("<xar><toc><file><name>"+strings.Repeat("x", 5<<20), nil), rig.Settings{}},
		"auth data":         {limit.FieldSize, []byte("AEA1\x01\x00\x00\x00\xff\xff\xff\x7f"), rig.Settings{}},
		"pbz header":        {limit.BlockSize, build.PBZHeader('e', 1<<40), rig.Settings{}},
		"pbz block":         {limit.BlockSize, append(build.PBZHeader('e', 1), "\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x01x"...), rig.Settings{}},
		"aar attributes":    {limit.AttributeSize, build.Entry('D', "d", build.Raw("XATC"+huge)), rig.Settings{}},
		"xar attribute":     {limit.AttributeSize, build.RawXAR("<xar><toc><file><name>a</name><ea><name>k</name><offset>0</offset><length>0</length><size>99999999999</size></ea></file></toc></xar>", nil), rig.Settings{}},
		"many attributes":   {limit.AttributeCount, build.Entry('D', "d", build.Blob("XAT", bytes.Repeat([]byte("\x06\x00\x00\x00k\x00"), 70000))), rig.Settings{}},
		"links that wait":   {limit.HeldSize, bytes.Repeat(build.Entry('H', strings.Repeat("x", 4000), build.Text("LNK", strings.Repeat("y", 4000))), 15000), rig.Settings{}},
		"padding":           {limit.PaddingSize, append(build.Zstd(build.Tar(fiveFiles(1))), bytes.Repeat(build.Zstd(make([]byte, 1<<20)), 300)...), rig.Settings{}},
		"scrypt":            {limit.ScryptCost, append([]byte("AEA1\x05\x00\x00\xff\x00\x00\x00\x00"), make([]byte, 200)...), password},
		"deep plist":        {limit.PlistDepth, []byte("<plist>" + strings.Repeat("<array>", 1e5)), rig.Settings{}},
		"declared size":     {limit.TotalSize, build.Entry('F', "f", build.Raw("DATC"+huge)), rig.Settings{}},
		"real size":         {limit.TotalSize, build.Gzip([]byte(build.Prose(2000))), rig.Settings{Run: convert.Options{MaxSize: 1999}}},
		"size in a payload": {limit.TotalSize, payload(build.Gzip(plainCPIO(fiveFiles(500)))), rig.Settings{Run: convert.Options{MaxSize: 2000}}},
		"size in a rescue":  {limit.TotalSize, plainAAR(fiveFiles(500)), rig.Settings{Run: convert.Options{MaxSize: 2000, KeepGoing: true}}},
		"size when sorting": {limit.TotalSize, plainAAR(build.Tree{build.NewFile("a", build.Prose(900)), build.NewHardLink("b", "a")}), rig.Settings{Run: convert.Options{MaxSize: 1000, Reproducible: true}}},
		"entries":           {limit.Entries, plainAAR(fiveFiles(1)), rig.Settings{Run: convert.Options{MaxEntries: 4}}},
		"repeats":           {limit.Entries, bytes.Repeat(build.Entry('D', "d"), 99), rig.Settings{Run: convert.Options{MaxEntries: 4}}},
		"implied entries":   {limit.Entries, build.Entry('D', "a/b/c/d/e"), rig.Settings{Run: convert.Options{MaxEntries: 4}}},
	} {
		t.Run(name, func(t *testing.T) {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			err := rig.ReadError(c.data, c.s)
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
	exact := rig.Settings{Run: convert.Options{MaxSize: 2500, MaxEntries: 5}}
	for _, in := range inputs {
		if !strings.HasPrefix(in.name, "pkg") {
			exact.Read = rig.Keyed.Read
			rig.SameTree(t, rig.Read(t, in.encode(fiveFiles(500)), exact), fiveFiles(500), 0)
		}
	}
	links := plainAAR(build.Tree{build.NewFile("a", build.Prose(900)), build.NewHardLink("b", "a")})
	_, err := rig.TryCreate(filepath.Join(t.TempDir(), "out.zip"), rig.Pipe(links), rig.Settings{Run: convert.Options{MaxSize: 1000}})
	rig.WantError(t, err, "max-size")
}

func TestSizesThatAreNotHeld(t *testing.T) {
	member := func(length, size int) []byte {
		return build.RawXAR(fmt.Sprintf(`<xar><toc><file><name>a</name><data><offset>0</offset><length>%d</length><size>%d</size>`+
			`<encoding style="application/x-gzip"/></data></file></toc></xar>`, length, size), build.Zlib([]byte(build.Prose(100))))
	}
	packed := len(build.Zlib([]byte(build.Prose(100))))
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
		"cpio":             build.ODC(build.NewFile("a", build.Prose(100)), 1, 1)[:90],
	} {
		if err := rig.ReadError(data, rig.Settings{}); !errors.Is(err, convert.ErrDamaged) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
