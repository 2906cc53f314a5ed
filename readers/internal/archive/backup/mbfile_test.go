package backup

import (
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
)

// keyedArchive returns that of an encrypted file's row.
func keyedArchive(f build.File) (archive []byte) {
	build.Backup(build.Tree{f}, build.BackupOptions{Password: "x", Edit: func(row *build.BackupRow) { archive = row.MBFile() }})
	return archive
}

func BenchmarkParseMBFile(b *testing.B) {
	archive := keyedArchive(build.NewFile("HomeDomain/Library/Preferences/com.apple.springboard.plist", "x"))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := parseMBFile(archive); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "rows/s")
}

func FuzzMBFile(f *testing.F) {
	f.Add(keyedArchive(build.WithXattrs(build.NewFile("D/a", "x"), "k", "v")))
	f.Add(keyedArchive(build.NewSymlink("D/l", "a")))
	f.Fuzz(func(t *testing.T, archive []byte) {
		rec, err := parseMBFile(archive)
		if err != nil {
			return
		}
		if xattrs, _ := rec.xattrs(); len(rec.key) > len(archive) || len(xattrs) > len(archive) {
			t.Fatalf("%d bytes give a key of %d and %d attributes", len(archive), len(rec.key), len(xattrs))
		}
	})
}
