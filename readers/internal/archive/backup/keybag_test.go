package backup_test

import (
	"bytes"
	"context"
	"crypto"
	"crypto/pbkdf2"
	"encoding/binary"
	"errors"
	"fmt"
	"testing"

	"golang.org/x/text/unicode/norm"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

func answering(text string) func() ([]byte, error) {
	return func() ([]byte, error) { return []byte(text), nil }
}

func TestPasswords(t *testing.T) {
	for _, name := range []string{"encrypted", "iOS 10.1", "mbdb encrypted"} {
		folder := build.Backup(phone(), schemes[name])
		s := settings()
		for want, ask := range map[string]func() ([]byte, error){"needs its password": nil, "wrong password for the backup": answering("sesame")} {
			s.Read.Password = ask
			got := read(t, folder, s)
			if secret, ok := errors.AsType[*readers.SecretError](got.err); !ok || !secret.Password || got.report.Entries > 0 {
				t.Fatalf("%s: %d entries and the error %v", name, got.report.Entries, got.err)
			}
			rig.WantError(t, got.err, want)
			rig.Equal(t, errors.Is(got.err, convert.ErrDamaged), false)
		}
		s.Read.Password = answering("sesame")
		s.Read.RetryPassword = answering(norm.NFD.String(password))
		read(t, folder, s).is(t, phone())
	}
}

func TestTheDerivedKeyServesAsAPassword(t *testing.T) {
	key := fmt.Sprintf("%x", build.BackupKey(password, 10))
	s := settings()
	s.Read.Password = answering(key)
	read(t, build.Backup(phone(), schemes["encrypted"]), s).is(t, phone())
	read(t, build.Backup(phone(), build.BackupOptions{Password: key}), s).is(t, phone())
}

func TestTheCallerCanDeriveTheKey(t *testing.T) {
	folder := build.Backup(phone(), build.BackupOptions{Password: password, Rounds: 77})
	var calls []string
	s := settings()
	s.Read.PBKDF2 = func(_ context.Context, hash crypto.Hash, password, salt []byte, rounds, size int) ([]byte, error) {
		calls = append(calls, fmt.Sprint(hash, rounds, size))
		return pbkdf2.Key(hash.New, string(password), salt, rounds, size)
	}
	read(t, folder, s).is(t, phone())
	rig.Equal(t, calls, []string{"SHA-256 77 32", "SHA-1 10 32"})

	s.Read.PBKDF2 = func(context.Context, crypto.Hash, []byte, []byte, int, int) ([]byte, error) {
		return make([]byte, 5), nil
	}
	rig.WantError(t, read(t, folder, s).err, "a key of 5 bytes, not 32")
}

// withItem returns an encrypted backup with other bytes after each such tag of its keybag.
func withItem(tag string, length, value uint32) build.Tree {
	folder := build.Backup(phone(), schemes["encrypted"])
	for _, after := range bytes.Split(file(folder, "Manifest.plist").Data, []byte(tag))[1:] {
		binary.BigEndian.PutUint32(after, length)
		binary.BigEndian.PutUint32(after[4:], value)
	}
	return folder
}

func TestAKeybagIsCheckedBeforeThePasswordIsAsked(t *testing.T) {
	for _, c := range []struct {
		folder build.Tree
		want   string
	}{
		{withItem("DPIC", 4, 50_000_001), "over the password rounds limit"},
		{withItem("ITER", 4, 1<<32-1), "over the password rounds limit"},
		{withItem("ITER", 4, 0), "no key that a password opens"},
		{withItem("WRAP", 4, 3), "no key that a password opens"},
		{withItem("SALT", 1<<32-1, 0), "the keybag in Manifest.plist: the input is cut short"},
	} {
		rig.WantError(t, read(t, c.folder, rig.Settings{Read: readers.Options{Expand: true}}).err, c.want)
	}
}

func TestEncryptedFilesOfEveryLength(t *testing.T) {
	const chunk = 512 << 10
	tree := build.Tree{build.NewDir("D"), build.NewFile("D/like padding", "fifteen bytes..\x01")}
	for _, size := range []int{0, 1, 15, 16, 17, 31, 32, 33, chunk - 17, chunk - 1, chunk, chunk + 1, 3*chunk + 5} {
		tree = append(tree, build.NewFile(fmt.Sprint("D/", size), build.Noise(byte(size), size)))
	}
	folder := build.Backup(tree, schemes["encrypted"])
	readDisk(t, folder, settings()).is(t, tree)
	file(folder, build.BackupID("D/0")).Data = nil // as some devices store it
	readData(t, build.Zip(folder), settings()).is(t, tree)
}

func TestADamagedFileIsLostAlone(t *testing.T) {
	o := schemes["encrypted"]
	cut := func(n int) build.Tree {
		folder := build.Backup(phone(), o)
		stored := file(folder, build.BackupID(photo))
		stored.Data = stored.Data[:n]
		return folder
	}
	for cause, folder := range map[string]build.Tree{
		"ends inside a block":     cut(1000),
		"no valid padding":        cut(1024),
		"its key is damaged":      build.Backup(phone(), editing(o, photo, func(row *build.BackupRow) { row.Key[20]++ })),
		"its key is missing":      build.Backup(phone(), editing(o, photo, func(row *build.BackupRow) { row.Key = nil })),
		"its protection class, 5": build.Backup(phone(), editing(o, photo, func(row *build.BackupRow) { row.Key[0] = 5 })),
	} {
		got := readDisk(t, folder, settings())
		rig.WantError(t, got.err, photo, cause)
		rig.Equal(t, errors.Is(got.err, convert.ErrDamaged), true)
		readDisk(t, folder, rescue()).lacks(t, photo, cause)
	}
}

func TestTheArchivesChecksumStillCounts(t *testing.T) {
	for _, size := range []int{3000, 600 << 10} {
		tree := phone()
		file(tree, photo).Data = []byte(build.Noise(1, size))
		for _, o := range schemes {
			folder := build.Backup(tree, o)
			data := rig.Flipped(t, build.Zip(folder), string(file(folder, build.BackupID(photo)).Data[1000:1016]))
			readData(t, data, rescue()).lacks(t, photo, "checksum mismatch")
		}
	}
}
