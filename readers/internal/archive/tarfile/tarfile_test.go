package tarfile_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

func file(name, content string) []byte { return build.TarEntry('0', name, content) }

// read returns the tree and all that the run had to tell.
func read(t *testing.T, data []byte) (build.Tree, string) {
	t.Helper()
	tree, report, err := rig.TryRead(rig.Pipe(data), rig.Settings{})
	rig.Check(t, err)
	rig.SameTree(t, rig.Read(t, data, rig.Settings{}), tree, rig.Everything)
	if rig.IsSilent(report) {
		return tree, ""
	}
	return tree, fmt.Sprint(report.Warnings, report.Losses)
}

func TestJoinedArchives(t *testing.T) {
	a := build.RawTar(file("a", "one"))
	b := build.RawTar(file("b", "two"))
	for name, c := range map[string]struct {
		data    []byte
		warning string
	}{
		"bare":            {slices.Concat(a, b), ""},
		"padded":          {slices.Concat(a, make([]byte, 50<<10), b, make([]byte, 512)), ""},
		"padded oddly":    {slices.Concat(a, make([]byte, 7), b), ""},
		"with empty ones": {slices.Concat(make([]byte, 10240), a, build.RawTar(), b), ""},
		"compressed":      {slices.Concat(build.Gzip(a), build.Gzip(b)), ""},
		"half a trailer":  {slices.Concat(file("a", "one"), make([]byte, 512), b), "lone block"},
		"then other data": {slices.Concat(a, b, []byte("signature")), "data after the end"},
	} {
		t.Run(name, func(t *testing.T) {
			got, told := read(t, c.data)
			rig.SameTree(t, got, build.Tree{build.NewFile("a", "one"), build.NewFile("b", "two")}, rig.Everything)
			rig.Contains(t, told, c.warning)
			rig.Equal(t, told == "", c.warning == "")
		})
	}
	rig.WantError(t, rig.ReadError(slices.Concat(a, b[:400]), rig.Settings{}), `after "a"`, "cut short")
}

func TestGlobalHeaders(t *testing.T) {
	first := build.RawTar(
		file("before", ""),
		build.TarRecords('g', "mtime=-1.25", "uid=77", "gid=5", "SCHILY.xattr.k=v", "path=all", "comment=text"),
		file("after", ""),
		build.TarRecords('x', "uid=8"), file("own", ""),
		build.TarRecords('g', "uid=", "SCHILY.xattr.k=", "mtime=1234567890"),
		file("withdrawn", ""),
	)
	with := func(name string, modified time.Time, uid int, pairs ...string) build.File {
		f := build.WithXattrs(build.NewFile(name, ""), pairs...)
		f.Time, f.UID, f.GID = modified, uid, 5
		return f
	}
	got, _ := read(t, append(first, build.RawTar(file("joined", ""))...))
	rig.SameTree(t, got, build.Tree{
		build.NewFile("before", ""),
		with("after", time.UnixMilli(-1250), 77, "k", "v"),
		with("own", time.UnixMilli(-1250), 8, "k", "v"),
		with("withdrawn", time.Unix(1234567890, 0), 0),
		build.NewFile("joined", ""),
	}, rig.Everything)
}

func TestHardLinksThatDeclareASize(t *testing.T) {
	extended := build.TarRecords('x', "comment=text")
	contents := map[string]string{"text": "same\n", "zeros": strings.Repeat("\x00", 2000), "a tar": string(build.RawTar(file("inner", "x")))}
	for name, content := range contents {
		link := build.TarHeader('1', "b", "a", len(content))
		want := build.Tree{build.NewFile("a", content), build.NewHardLink("b", "a"), build.NewFile("c", "end")}
		links := [][]byte{link, slices.Concat(extended, link, build.TarBlocks(content))}
		if name == "text" {
			links = append(links, slices.Concat(extended, link), slices.Concat(link, build.TarBlocks(content)))
		}
		for _, link := range links {
			got, told := read(t, build.RawTar(file("a", content), link, file("c", "end")))
			rig.SameTree(t, got, want, rig.Everything)
			rig.Equal(t, told, "")
		}
	}
}

func TestOtherWritersHeaders(t *testing.T) {
	long := strings.Repeat("n", 120)
	a := build.NewFile("a", "x")
	for name, c := range map[string]struct {
		data    []byte
		want    build.File
		warning string
	}{
		"Solaris's pax":        {build.RawTar(build.TarRecords('X', "path="+long), file("short", "x")), build.NewFile(long, "x"), ""},
		"Solaris's ACL":        {build.RawTar(build.TarEntry('A', "a", "1000001\x00user::rw-"), file("a", "x")), a, "ACLs"},
		"Solaris's attributes": {build.RawTar(file("a", "x"), build.TarEntry('E', "/dev/null/k.hdr", "1.0")), a, "attribute files"},
		"GNU's label":          {build.RawTar(build.TarEntry('V', "backup", ""), file("a", "x")), a, ""},
		"GNU's renames":        {build.RawTar(file("a", "x"), build.TarEntry('N', "././@MangledNames", "Rename a to b\n")), a, "rename"},
		"GNU's escapes":        {build.RawTar(build.TarRecords('x', "SCHILY.xattr.a%3Db%253D%20=v"), file("a", "x")), build.WithXattrs(a, "a=b%3D%20", "v"), ""},
		"bsdtar's two forms":   {build.RawTar(build.TarRecords('x', "SCHILY.xattr.a%20b=v", "LIBARCHIVE.xattr.a%20b=dg"), file("a", "x")), build.WithXattrs(a, "a b", "v"), ""},
		"a malformed record":   {build.RawTar(build.TarRecords('x', "LIBARCHIVE.xattr.k=!"), file("a", "x")), a, "malformed"},
		"a malformed global":   {build.RawTar(build.TarRecords('g', "uid=me"), file("a", "x")), a, "global"},
		"an unknown type":      {build.RawTar(build.TarEntry('Z', "a", "x")), a, "unknown types"},
		"no name":              {build.RawTar(file("", "x")), build.NewFile("data", "x"), ""},
	} {
		t.Run(name, func(t *testing.T) {
			got, told := read(t, c.data)
			rig.SameTree(t, got, build.Tree{c.want}, rig.Everything)
			rig.Contains(t, told, c.warning)
			rig.Equal(t, told == "", c.warning == "")
		})
	}
}

func TestLaterVolume(t *testing.T) {
	err := rig.ReadError(build.RawTar(build.TarEntry('M', "a", "rest")), rig.Settings{})
	rig.WantError(t, err, `"a"`, "earlier volume", "tar -xM")
	rig.Equal(t, errors.Is(err, errors.ErrUnsupported), true)
}

func TestSkippingASparseFile(t *testing.T) {
	records := build.TarRecords('x', "GNU.sparse.major=1", "GNU.sparse.minor=0", "GNU.sparse.name=holes", "GNU.sparse.realsize=1000000000000000")
	sparse := file("GNUSparseFile.0/holes", string(build.TarBlocks("1\n999999999998976\n1024\n"))+build.Prose(1024))
	src, err := readers.NewReader(rig.Pipe(build.RawTar(records, sparse, file("a", "x"))), readers.Options{})
	rig.Check(t, err)
	for _, want := range []string{"holes", "a"} {
		e, err := src.Next()
		rig.Check(t, err)
		rig.Equal(t, e.Path, want)
	}
	rig.Check(t, src.Close())
}

func TestCodePageOfAFalseRecord(t *testing.T) {
	data := build.RawTar(build.TarRecords('x', "path=caf\xe9"), file("a", ""), build.TarRecords('x', "path=thé"), file("b", ""))
	got := rig.Read(t, data, rig.Settings{Read: readers.Options{Encoding: "latin1"}})
	rig.Equal(t, rig.Paths(got), []string{"café", "thé"})
}

// FuzzTar frames the headers itself, since a change to one never gets past its checksum.
func FuzzTar(f *testing.F) {
	f.Add(byte('g'), "mtime=1.5", byte('1'), 5, []byte("same\n"), uint8(0))
	f.Add(byte('X'), "SCHILY.xattr.k=v", byte('0'), 0, build.Tar(rig.SmallTree()), uint8(1))
	f.Fuzz(func(t *testing.T, recordFlag byte, record string, flag byte, size int, rest []byte, mode uint8) {
		data := build.RawTar(file("a", "same\n"), build.TarRecords(recordFlag, record), build.TarHeader(flag, "b", "a", size&0xffff), rest)
		rig.Exercise(t, data, mode)
	})
}
