package backup_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

var (
	encryptedSchemes = []string{"encrypted", "iOS 10.1", "mbdb encrypted"}
	noPassword       = rig.Settings{Read: readers.Options{Expand: true}}
)

// decryptFiles puts the plain content of the tree's files in place of their ciphertext.
func decryptFiles(folder, tree build.Tree) {
	for _, f := range tree {
		if f.Kind == build.Regular {
			file(folder, build.BackupID(f.Path)).Data = f.Data
		}
	}
}

// withPlainIndex returns a backup from iOS 10.2 or later whose index alone is decrypted.
func withPlainIndex(tree build.Tree, o build.BackupOptions) build.Tree {
	o.Password = password
	folder := build.Backup(tree, o)
	o.Early = true
	*file(folder, "Manifest.db") = *file(build.Backup(tree, o), "Manifest.db")
	return folder
}

// manyNotes has more files than are examined to find the encryption.
func manyNotes() build.Tree {
	tree := build.Tree{build.NewDir("D")}
	for i := range 100 {
		tree = append(tree, build.NewFile(fmt.Sprintf("D/%03d", i), build.Prose(100+i)))
	}
	return tree
}

func TestABackupThatWasDecryptedInPlace(t *testing.T) {
	for _, folder := range []build.Tree{
		withPlainIndex(phone(), build.BackupOptions{Digests: true}),
		build.Backup(phone(), build.BackupOptions{Password: password, Early: true, Digests: true}),
		build.Backup(phone(), build.BackupOptions{Password: password, MBDB: true, Digests: true}),
	} {
		decryptFiles(folder, phone())
		read(t, folder, noPassword).is(t, phone())
		read(t, without(folder, "Manifest.plist"), noPassword).is(t, phone())
	}
	folder := build.Backup(phone(), schemes["encrypted"])
	decryptFiles(folder, phone())
	read(t, folder, settings()).is(t, phone())
}

func TestDecryptedFilesThatKeptTheirPadding(t *testing.T) {
	tree := append(manyNotes(), build.NewFile("D/packed", build.Noise(1, 100)))
	folder := withPlainIndex(tree, build.BackupOptions{})
	for i, f := range tree[1:] {
		n := 16 - len(f.Data)%16
		tree[i+1].Data = slices.Concat(f.Data, bytes.Repeat([]byte{byte(n)}, n))
	}
	decryptFiles(folder, tree)
	read(t, folder, noPassword).is(t, tree)
}

func TestOnlyTheIndexWasDecrypted(t *testing.T) {
	stale := build.BackupOptions{Edit: func(row *build.BackupRow) { row.Size += 4096 }}
	for _, o := range []build.BackupOptions{{}, stale} {
		folder := withPlainIndex(phone(), o)
		read(t, folder, settings()).is(t, phone())
		rig.WantError(t, read(t, folder, noPassword).err, "needs its password")
	}
}

func TestCiphertextWithoutItsKeysIsRefused(t *testing.T) {
	for _, name := range encryptedSchemes {
		folder := build.Backup(phone(), schemes[name])
		got := read(t, without(folder, "Manifest.plist"), rescue())
		rig.WantError(t, got.err, "encrypted", "Manifest.plist is missing")
		rig.Equal(t, len(got.tree), 0)

		manifest := file(folder, "Manifest.plist")
		manifest.Data = manifest.Data[:100]
		rig.WantError(t, read(t, folder, settings()).err, "encrypted", "Manifest.plist: binary property list")
	}
	folder := build.Backup(phone(), schemes["plain"])
	file(folder, "Manifest.plist").Data = nil
	read(t, folder, settings()).is(t, phone())
}

func TestABackupThatIsHalfDecrypted(t *testing.T) {
	tree := manyNotes()
	folder := withPlainIndex(tree, build.BackupOptions{})
	decryptFiles(folder, tree[:51])
	read(t, folder, settings()).warns(t, tree, "some of the backup's files are encrypted and some are not")

	got := read(t, without(folder, "Manifest.plist"), rescue())
	rig.Check(t, got.err)
	rig.SameTree(t, got.tree, tree[:51], rig.Everything)
	rig.Equal(t, len(got.report.LeftOut), 50)
}

func TestOneFileThatWasNotDecrypted(t *testing.T) {
	tree := manyNotes()
	for _, left := range tree[1:5] {
		folder := withPlainIndex(tree, build.BackupOptions{})
		decryptFiles(folder, without(tree, left.Path))
		got := read(t, folder, settings())
		rig.Check(t, got.err)
		rig.SameTree(t, got.tree, tree, rig.Everything)
		rig.WantError(t, read(t, folder, noPassword).err, "needs its password")
	}
}

func TestDamagedCiphertextIsNotTakenForPlain(t *testing.T) {
	for cause, damage := range map[string]func([]byte) []byte{
		"ends inside a block": func(p []byte) []byte { return p[:3000] }, // as long as the plain file
		"no valid padding":    func(p []byte) []byte { return make([]byte, len(p)) },
	} {
		folder := build.Backup(phone(), schemes["iOS 10.1"])
		stored := file(folder, build.BackupID(photo))
		stored.Data = damage(stored.Data)
		read(t, folder, rescue()).lacks(t, photo, cause)
	}
}

func TestRandomAccess(t *testing.T) {
	want := file(phone(), photo).Data
	for _, o := range schemes {
		o.Digests = true
		folder := build.Backup(phone(), o)
		for _, data := range [][]byte{build.Tar(folder), build.Zip(folder), build.Gzip(build.Tar(folder))} {
			src, err := readers.NewReader(bytes.NewReader(data), settings().Read)
			rig.Check(t, err)
			files, _, err := convert.NewFS(context.Background(), src, convert.Options{})
			rig.Check(t, err)
			opened, err := files.Open(photo)
			rig.Check(t, err)
			r, _ := opened.(io.ReaderAt)
			for _, offset := range []int{0, 1, 16, 1234, 2950, 2999, 3000} {
				got, err := io.ReadAll(io.NewSectionReader(r, int64(offset), 100))
				rig.Check(t, err)
				rig.Equal(t, string(got), string(want[offset:min(offset+100, len(want))]))
			}
			rig.Check(t, errors.Join(opened.Close(), files.Close(), src.Close()))
		}
	}
}

func TestRandomAccessWritesNothingInTheClear(t *testing.T) {
	const phrase = "meet at the reef"
	tree := build.Tree{build.NewDir("D"), build.NewFile("D/sms.db", strings.Repeat(phrase, 10<<20/len(phrase)))}
	dir := t.TempDir()
	rig.Check(t, build.WriteFolder(dir, build.Backup(tree, schemes["encrypted"])))
	noStorage := func() (spool.File, error) { return nil, errors.New("a file was copied aside") }
	src, err := readers.Open(dir, settings().Read)
	rig.Check(t, err)
	files, _, err := convert.NewFS(context.Background(), src, convert.Options{Temp: noStorage})
	rig.Check(t, err)
	opened, err := files.Open("D/sms.db")
	rig.Check(t, err)
	r, _ := opened.(io.ReaderAt)
	got := make([]byte, len(phrase))
	_, err = r.ReadAt(got, 9<<20)
	rig.Check(t, errors.Join(err, opened.Close(), files.Close(), src.Close()))
	rig.Equal(t, string(got), phrase)
}

func verify(t *testing.T, folder build.Tree) error {
	t.Helper()
	src, err := readers.NewReader(bytes.NewReader(build.Zip(folder)), settings().Read)
	rig.Check(t, err)
	report, err := convert.Verify(context.Background(), src, convert.Options{})
	rig.Check(t, errors.Join(err, src.Close()))
	return errors.Join(report.LeftOut...)
}

func TestDigests(t *testing.T) {
	for _, o := range schemes {
		o.Digests = true
		folder := build.Backup(phone(), o)
		read(t, folder, settings()).is(t, phone())
		rig.Check(t, verify(t, folder))

		file(folder, build.BackupID(photo)).Data[100]++
		got := read(t, folder, rescue())
		rig.Check(t, got.err)
		rig.Equal(t, rig.Paths(got.tree), rig.Paths(phone()))
		rig.Contains(t, strings.Join(got.report.Warnings, "\n"), photo+`" may be damaged`)
		rig.Equal(t, len(got.report.Warnings), 1)
		rig.WantError(t, verify(t, folder), photo, "checksum mismatch")
	}
}

func TestDigestsOfSomethingElse(t *testing.T) {
	for _, size := range []int{20, 32} {
		folder := build.Backup(phone(), build.BackupOptions{Edit: func(row *build.BackupRow) { row.Digest = []byte(row.ID[:size]) }})
		read(t, folder, settings()).is(t, phone())
		rig.Check(t, verify(t, folder))
	}
}
