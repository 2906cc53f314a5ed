package backup_test

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

const (
	password = "sésame"
	notes    = "HomeDomain/Library/notes.txt"
	photo    = "CameraRollDomain/Media/DCIM/IMG_0001.JPG"
)

var schemes = map[string]build.BackupOptions{
	"plain":          {},
	"encrypted":      {Password: password},
	"iOS 10.1":       {Password: password, Early: true},
	"mbdb":           {MBDB: true},
	"mbdb encrypted": {MBDB: true, Password: password},
}

func phone() build.Tree {
	picture := build.WithXattrs(build.NewFile(photo, build.Noise(1, 3000)), "com.apple.assetsd.favorite", "\x01\x00", "empty", "")
	picture.UID, picture.GID = 501, 20
	return build.Tree{
		build.NewDir("CameraRollDomain"), build.NewDir("CameraRollDomain/Media"), build.NewDir("CameraRollDomain/Media/DCIM"), picture,
		build.NewDir("HomeDomain"), build.WithXattrs(build.WithMode(build.NewDir("HomeDomain/Library"), 0o700), "k", "v"),
		build.NewFile("HomeDomain/Library/empty", ""), build.NewSymlink("HomeDomain/Library/latest", "/var/mobile/notes.txt"),
		build.WithMode(build.NewFile(notes, "Récif 水槽\n"), 0o600), build.NewFile("HomeDomain/Library.txt", "sorts after the folder's files"),
	}
}

func settings() rig.Settings {
	return rig.Settings{Read: readers.Options{Expand: true, Password: func() ([]byte, error) { return []byte(password), nil }}}
}

func rescue() rig.Settings {
	s := settings()
	s.Run.KeepGoing = true
	return s
}

// A result is what a run gave. Its tree lacks the property lists.
type result struct {
	tree   build.Tree
	report convert.Report
	layers string
	err    error
}

func finish(t *testing.T, src *readers.Reader, s rig.Settings) result {
	t.Helper()
	var c rig.Collector
	report, err := convert.Run(context.Background(), &c, src, s.Run)
	rig.Check(t, src.Close())
	return result{without(c.Tree, "Info.plist", "Manifest.plist", "Status.plist"), report, fmt.Sprint(src.Layers()), err}
}

func readData(t *testing.T, data []byte, s rig.Settings) result {
	t.Helper()
	src, err := readers.NewReader(bytes.NewReader(data), s.Read)
	rig.Check(t, err)
	return finish(t, src, s)
}

func read(t *testing.T, folder build.Tree, s rig.Settings) result {
	t.Helper()
	return readData(t, build.Tar(folder), s)
}

func readDisk(t *testing.T, folder build.Tree, s rig.Settings) result {
	t.Helper()
	dir := t.TempDir()
	rig.Check(t, build.WriteFolder(dir, folder))
	src, err := readers.Open(dir, s.Read)
	rig.Check(t, err)
	return finish(t, src, s)
}

// is requires the tree, and nothing to tell.
func (r result) is(t *testing.T, want build.Tree) {
	t.Helper()
	rig.Check(t, r.err)
	if !rig.IsSilent(r.report) {
		t.Fatalf("the run reports %+v", r.report)
	}
	rig.SameTree(t, r.tree, want, rig.Everything)
}

// lacks requires the phone's tree less one file, which is named with the cause.
func (r result) lacks(t *testing.T, path, cause string) {
	t.Helper()
	rig.Check(t, r.err)
	rig.Equal(t, len(r.report.LeftOut), 1)
	rig.WantError(t, r.report.LeftOut[0], path, cause)
	rig.SameTree(t, r.tree, without(phone(), path), rig.Everything)
}

// warns requires the tree, and one warning.
func (r result) warns(t *testing.T, want build.Tree, warning string) {
	t.Helper()
	rig.Equal(t, len(r.report.Warnings), 1)
	rig.Contains(t, r.report.Warnings[0], warning)
	r.report.Warnings = nil
	r.is(t, want)
}

// without drops the files whose paths end with one of the names.
func without(tree build.Tree, names ...string) build.Tree {
	return slices.DeleteFunc(slices.Clone(tree), func(f build.File) bool {
		return slices.ContainsFunc(names, func(name string) bool { return strings.HasSuffix(f.Path, name) })
	})
}

// file returns the one whose path ends with name.
func file(tree build.Tree, name string) *build.File {
	return &tree[slices.IndexFunc(tree, func(f build.File) bool { return strings.HasSuffix(f.Path, name) })]
}

// editing returns options that change the row of one path.
func editing(o build.BackupOptions, path string, edit func(*build.BackupRow)) build.BackupOptions {
	o.Edit = func(row *build.BackupRow) {
		if row.Domain+"/"+row.Path == path {
			edit(row)
		}
	}
	return o
}

func TestEverySchemeInEveryPlace(t *testing.T) {
	for name, o := range schemes {
		t.Run(name, func(t *testing.T) {
			top := build.Backup(phone(), o)
			for _, folder := range []build.Tree{top, build.Below("00008110-000A0B0C0D0E0F10", top)} {
				got := readDisk(t, folder, settings())
				got.is(t, phone())
				rig.Equal(t, rig.Paths(got.tree), rig.Paths(phone()))
				for _, data := range [][]byte{build.Tar(folder), build.Zip(folder), build.Gzip(build.Tar(folder)), build.AAR(folder, build.AAROptions{})} {
					readData(t, data, settings()).is(t, phone())
					src, err := readers.NewReader(rig.Pipe(data), settings().Read)
					rig.Check(t, err)
					finish(t, src, settings()).is(t, phone())
				}
			}
		})
	}
}

func TestThePropertyListsAreCopied(t *testing.T) {
	folder := build.Backup(nil, build.BackupOptions{Password: password})
	rig.SameTree(t, rig.Read(t, build.Tar(folder), settings()), without(folder, "Manifest.db"), rig.Everything)
}

func TestManyRows(t *testing.T) {
	tree := build.Tree{build.NewDir("D")}
	for i := range 1300 {
		tree = append(tree, build.WithXattrs(build.NewFile(fmt.Sprintf("D/%04d", i), fmt.Sprint(i)), "k", build.Prose(i*3)))
	}
	for _, o := range []build.BackupOptions{{PageSize: 512}, {PageSize: 1 << 16, Password: password}, {MBDB: true}} {
		got := read(t, build.Backup(tree, o), settings())
		got.is(t, tree)
		rig.Equal(t, rig.Paths(got.tree), rig.Paths(tree))
	}
}

func TestTheDeclaredSizeIsNotBelieved(t *testing.T) {
	for _, o := range schemes {
		for _, size := range []int64{0, 100, 1 << 40} {
			read(t, build.Backup(phone(), editing(o, photo, func(row *build.BackupRow) { row.Size = size })), settings()).is(t, phone())
		}
	}
}

func TestAFileNamedLikeASidecarStaysAFile(t *testing.T) {
	tree := append(phone(), build.Sidecar(build.WithXattrs(*file(phone(), notes), "k", "v")))
	read(t, build.Backup(tree, build.BackupOptions{}), settings()).is(t, tree)
}

func TestModesThatAreNotStored(t *testing.T) {
	o := build.BackupOptions{Edit: func(row *build.BackupRow) { row.Mode = 0 }}
	tree := build.Tree{build.NewDir("D"), build.NewFile("D/file", "x"), build.NewSymlink("D/link", "file")}
	read(t, build.Backup(tree, o), settings()).is(t, tree)
}

func TestAMissingFileIsNamed(t *testing.T) {
	for _, o := range schemes {
		folder := without(build.Backup(phone(), o), build.BackupID(photo), build.BackupID("HomeDomain/Library/empty"))
		for _, got := range []result{read(t, folder, settings()), readDisk(t, folder, settings())} {
			got.lacks(t, photo, build.BackupID(photo))
			rig.Equal(t, errors.Is(got.report.LeftOut[0], convert.ErrMissing), true)
		}
		filtered := settings()
		filtered.Run.Exclude = []string{"**/*.JPG"}
		read(t, folder, filtered).is(t, without(phone(), photo))
	}
}

// A countingFile notes the reads that reach one of its bytes.
type countingFile struct {
	*bytes.Reader
	watched int64
	reached *bool
}

func (f countingFile) ReadAt(p []byte, offset int64) (int, error) {
	if offset <= f.watched && f.watched < offset+int64(len(p)) {
		*f.reached = true
	}
	return f.Reader.ReadAt(p, offset)
}

func TestAFileThatIsDroppedIsNotRead(t *testing.T) {
	tree := append(phone(), build.NewFile("HomeDomain/large.mov", build.Noise(2, 1<<20)))
	folder := build.Backup(tree, build.BackupOptions{Password: password})
	data := build.Zip(folder)
	// Noise is stored in the zip as it is. Its middle is out of reach of any buffer.
	middle := file(folder, build.BackupID("HomeDomain/large.mov")).Data[1<<19:][:16]
	for pattern, want := range map[string]bool{"**/*.mov": true, "**/*.txt": false} {
		var reached bool
		s := settings()
		s.Run.Include = []string{pattern}
		_, _, err := rig.TryRead(countingFile{bytes.NewReader(data), int64(rig.Find(t, data, string(middle))), &reached}, s)
		rig.Check(t, err)
		rig.Equal(t, reached, want)
	}
}

func TestRowsAreNotTrusted(t *testing.T) {
	for cause, edit := range map[string]func(*build.BackupRow){
		`its ID in the index, "../../../../../../../../../../etc/passwd", is not valid`: func(row *build.BackupRow) { row.ID = "../../../../../../../../../../etc/passwd" },
		`its ID in the index, "", is not valid`:                                         func(row *build.BackupRow) { row.ID = "" },
		"its row in the index: binary property list":                                    func(row *build.BackupRow) { row.Archive = row.MBFile()[:100] },
		"not a keyed archive of a file":                                                 func(row *build.BackupRow) { row.Archive = []byte("<plist><dict/></plist>") },
		"its Mode is malformed": func(row *build.BackupRow) {
			row.Archive = []byte("<plist><dict><key>$top</key><dict><key>root</key><dict><key>Mode</key><true/></dict></dict></dict></plist>")
		},
	} {
		folder := build.Backup(phone(), editing(build.BackupOptions{}, notes, edit))
		rig.WantError(t, readDisk(t, folder, settings()).err, notes, cause)
		readDisk(t, folder, rescue()).lacks(t, notes, cause)
	}
	for _, o := range schemes {
		for _, path := range []string{"../../outside", "Library/latest/through"} {
			folder := build.Backup(append(phone(), build.NewFile("HomeDomain/"+path, "x")), o)
			rig.WantError(t, read(t, folder, settings()).err, "unsafe path")
			read(t, folder, rescue()).lacks(t, "HomeDomain/"+path, "unsafe path")
		}
	}
}

func TestDamagedAttributesCostOnlyThemselves(t *testing.T) {
	folder := build.Backup(phone(), editing(build.BackupOptions{}, photo, func(row *build.BackupRow) {
		row.Archive = row.MBFile()
		row.Archive[bytes.LastIndex(row.Archive, []byte("bplist00"))+8] = 0x70
	}))
	want := phone()
	file(want, photo).Xattrs = nil
	read(t, folder, settings()).warns(t, want, `attribute "ExtendedAttributes"`)
}

func TestRowsAreCounted(t *testing.T) {
	for _, o := range schemes {
		s := settings()
		s.Run.MaxEntries, s.Run.Include = 9, []string{notes}
		rig.WantError(t, readDisk(t, build.Backup(phone(), o), s).err, "max-entries")
	}
}

func TestADamagedIndex(t *testing.T) {
	folder := build.Backup(phone(), build.BackupOptions{PageSize: 1024})
	index := file(folder, "Manifest.db")
	index.Data[rig.Find(t, index.Data, build.BackupID(notes))/1024*1024] = 0
	got := read(t, folder, settings())
	rig.WantError(t, got.err, "rows of the index are lost: Manifest.db: page", "not a table's")
	rig.Equal(t, len(got.tree), 0)
	got = read(t, folder, rescue())
	rig.Check(t, got.err)
	rig.WantError(t, errors.Join(got.report.LeftOut...), "rows of the index are lost")
	rig.Equal(t, file(got.tree, photo).Data, file(phone(), photo).Data)

	copy(index.Data, "not a database")
	rig.WantError(t, read(t, folder, noPassword).err, "Manifest.db: it is not an SQLite database")
}

func TestAnMBDBThatIsCut(t *testing.T) {
	folder := build.Backup(phone(), build.BackupOptions{MBDB: true})
	index := file(folder, "Manifest.mbdb")
	whole := index.Data
	passed := 0
	for n := range whole {
		index.Data = whole[:n]
		if read(t, folder, settings()).err == nil {
			passed++
		}
	}
	rig.Equal(t, passed, len(phone())) // just before each record, which nothing can show

	got := read(t, folder, rescue())
	rig.Check(t, got.err)
	rig.WantError(t, errors.Join(got.report.LeftOut...), "Manifest.mbdb: the record at offset", "cut short")
}

func TestTheLog(t *testing.T) {
	older := build.Backup(append(without(phone(), notes), build.NewFile("HomeDomain/deleted", "x")), build.BackupOptions{})
	folder := build.Backup(phone(), build.BackupOptions{})
	log := build.SQLiteLog(4096, file(folder, "Manifest.db").Data, binary.LittleEndian)
	withLog := func(folder build.Tree, name string, content []byte) build.Tree {
		return append(slices.Clone(folder), build.NewFile("Manifest.db"+name, string(content)))
	}
	read(t, withLog(folder, "-wal", nil), settings()).is(t, phone())
	read(t, withLog(folder, "-wal", log[1:]), settings()).warns(t, phone(), "Manifest.db-wal was not read, since it is not a log")
	read(t, withLog(folder, "-journal", append(make([]byte, 28), log...)), settings()).is(t, phone())
	read(t, withLog(folder, "-journal", log), settings()).warns(t, phone(), "Manifest.db-journal was not read")
	read(t, withLog(build.Backup(phone(), schemes["encrypted"]), "-wal", log), settings()).warns(t, phone(), "encrypted index")

	*file(folder, "Manifest.db") = *file(older, "Manifest.db")
	readDisk(t, withLog(folder, "-wal", log), settings()).is(t, phone())
	readData(t, build.Zip(withLog(folder, "-wal", log)), settings()).is(t, phone())
}

func TestAnInterruptedBackup(t *testing.T) {
	newer := build.NewFile("Snapshot/"+build.BackupID(notes)[:2]+"/"+build.BackupID(notes), "newer")
	folder := append(build.Backup(phone(), build.BackupOptions{State: "uploading"}), newer)
	read(t, folder, settings()).warns(t, phone(), `interrupted (its state is "uploading")`)
	read(t, without(folder, "Status.plist"), settings()).warns(t, phone(), "interrupted (it has a Snapshot folder)")
}

func TestRefusals(t *testing.T) {
	plain := build.Backup(phone(), build.BackupOptions{})
	sealedRows := build.BackupOptions{Password: password, Early: true, Edit: func(row *build.BackupRow) { row.Archive = []byte("c2VhbGVkIHdpdGggYSBrZXk=") }}
	id := build.BackupID(notes)
	for _, c := range []struct {
		folder build.Tree
		want   string
	}{
		{without(plain, "Manifest.db"), "has no index"},
		{append(without(plain, "Manifest.db"), build.NewFile("Manifest.db", "")), "has no index"},
		{build.Tree{*file(plain, "Info.plist"), build.NewFile("Snapshot/"+id, "x")}, "has no index"},
		{build.Tree{*file(plain, "Info.plist"), build.NewFile(id+".mdinfo", "x")}, "iOS 3 and earlier"},
		{build.Backup(phone(), sealedRows), "iOS 10.0"},
	} {
		s := rig.Settings{Read: readers.Options{Expand: true}}
		for _, got := range []result{read(t, c.folder, s), readDisk(t, c.folder, s)} {
			rig.WantError(t, got.err, c.want)
			rig.Equal(t, errors.Is(got.err, errors.ErrUnsupported), true)
		}
	}
}

func TestLookAlikesAreLeftAsTheyAre(t *testing.T) {
	plain := build.Backup(phone(), build.BackupOptions{})
	id := build.BackupID(notes)
	otherDatabase := build.NewFile("Manifest.db", string(build.SQLite(512, "Files", "name", [][]build.SQLValue{{build.SQLText("a.txt")}})))
	for name, tree := range map[string]build.Tree{
		"a converted backup":        rig.Read(t, build.Tar(plain), settings()),
		"an app in German":          {*file(plain, "Info.plist"), *file(plain, "Manifest.plist"), build.NewFile("de/strings", "x")},
		"another program's index":   {otherDatabase},
		"an app with such an index": {*file(plain, "Info.plist"), otherDatabase},
		"a project's tests":         build.Below("src/Tests", build.Tree{*file(plain, "Info.plist"), build.NewFile("Snapshot/a.png", "x")}),
		"a store of files by hash":  {build.NewFile(id[:2]+"/"+id, "x")},
	} {
		t.Run(name, func(t *testing.T) {
			rig.SameTree(t, rig.Read(t, build.Tar(tree), settings()), rig.Read(t, build.Tar(tree), rig.Settings{}), rig.Everything)
			rig.SameTree(t, readDisk(t, tree, settings()).tree, readDisk(t, tree, rig.Settings{}).tree, 0)
		})
	}
}

func TestALeftoverFromAnOlderBackup(t *testing.T) {
	leftovers := build.Tree{build.NewFile("Manifest.mbdx", "mbdx"), build.NewFile(build.BackupID(notes)+".mdinfo", "x")}
	for _, o := range schemes {
		read(t, slices.Concat(build.Backup(phone(), o), leftovers), settings()).is(t, phone())
	}
}

func TestNamesInAnotherLetterCase(t *testing.T) {
	for _, o := range schemes {
		for _, respell := range []func(string) string{strings.ToUpper, strings.ToLower} {
			folder := build.Backup(phone(), o)
			for i := range folder {
				folder[i].Path = respell(folder[i].Path)
			}
			read(t, folder, settings()).is(t, phone())
			readDisk(t, folder, settings()).is(t, phone())
		}
	}
}

func TestAFileThatWasCopiedEmpty(t *testing.T) {
	for _, o := range schemes {
		folder := build.Backup(phone(), o)
		file(folder, build.BackupID(photo)).Data = nil
		read(t, folder, settings()).lacks(t, photo, "is empty, and should have 3000 bytes")
	}
}

func TestRowsWithOnePath(t *testing.T) {
	tree := build.Tree{
		build.NewDir("D"), build.NewFile("D/a.txt", "one"), build.NewFile("D/b", "two"), build.NewFile("D/a (2).txt", "taken"),
		build.NewDir("D/folder"), build.NewFile("D/folder/inside", "three"), build.NewFile("D/c", "four"), build.NewDir("D/d"),
	}
	moves := map[string]string{"b": ".//a.txt", "c": "folder", "d": "folder/"}
	folder := build.Backup(tree, build.BackupOptions{Edit: func(row *build.BackupRow) { row.Path = cmp.Or(moves[row.Path], row.Path) }})
	got := read(t, folder, settings())
	rig.Check(t, got.err)
	rig.Equal(t, rig.Paths(got.tree), []string{"D", "D/a (2).txt", "D/a (3).txt", "D/a.txt", "D/folder", "D/folder/inside", "D/folder (2)"})
	contents := []string{string(file(got.tree, "a.txt").Data), string(file(got.tree, "a (3).txt").Data)}
	rig.Equal(t, slices.Sorted(slices.Values(contents)), []string{"one", "two"})
	rig.Equal(t, string(file(got.tree, "folder (2)").Data), "four")
	rig.Equal(t, len(got.report.Warnings), 2)
	rig.Contains(t, got.report.Warnings[0], `different files at "D/a.txt"`)

	read(t, build.Backup(append(phone(), *file(phone(), notes)), build.BackupOptions{}), settings()).is(t, phone())
}

func TestAnIndexIsEnough(t *testing.T) {
	folder := build.Backup(phone(), build.BackupOptions{})
	read(t, without(folder, ".plist"), settings()).is(t, phone())
	got := read(t, build.Tree{*file(folder, "Manifest.db")}, settings())
	rig.Equal(t, len(got.report.LeftOut), 3)
}

func TestTheIndexCanStandForItsFolder(t *testing.T) {
	for _, o := range schemes {
		folder, dir := build.Backup(phone(), o), t.TempDir()
		rig.Check(t, build.WriteFolder(dir, folder))
		src, err := readers.Open(filepath.Join(dir, folder[len(folder)-1].Path), readers.Options{Password: answering(password)})
		rig.Check(t, err)
		finish(t, src, rig.Settings{}).is(t, phone())
	}
}

func TestSeveralBackupsAreNamed(t *testing.T) {
	parent := slices.Concat(
		build.Below("a", build.Backup(phone(), build.BackupOptions{Device: "Work iPad", Password: password})),
		build.Below("b", build.Backup(phone(), build.BackupOptions{MBDB: true})),
	)
	rig.WantError(t, readDisk(t, parent, settings()).err, `"a" (Work iPad, 2023-11-14 22:13 UTC); "b" (Test phone, 2023-11-14 22:13 UTC)`)
}

func TestWhatTheLayerShows(t *testing.T) {
	const device = "device=Test phone model=iPhone15,2 system_version=17.4 date=2023-11-14 22:13:20 +0000 UTC state=finished"
	const domains = "rows=10 largest_domains=[CameraRollDomain=3000 HomeDomain=44]"
	locked := rig.Settings{Read: readers.Options{Expand: true}}
	for _, c := range []struct {
		scheme string
		s      rig.Settings
		want   string
	}{
		{"plain", locked, "encrypted=false index=Manifest.db " + domains},
		{"encrypted", settings(), "encrypted=true index=Manifest.db " + domains},
		{"encrypted", locked, "encrypted=true index=Manifest.db]"},
		{"mbdb encrypted", locked, "encrypted=true index=Manifest.mbdb " + domains},
	} {
		rig.Contains(t, read(t, build.Backup(phone(), schemes[c.scheme]), c.s).layers, "{backup  ["+device+" "+c.want)
	}
}
