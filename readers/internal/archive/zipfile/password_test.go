package zipfile_test

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

// These hold encryptedTree under the password "secret". They were written by Info-ZIP's
// zip, bsdtar and 7-Zip.
var encrypted = []string{"faults/zipcrypto.zip", "faults/aes128.zip", "faults/aes256.zip"}

func encryptedTree() build.Tree {
	var numbers strings.Builder
	for i := range 200 {
		fmt.Fprintln(&numbers, i+1)
	}
	return build.Tree{
		build.NewDir("d"), build.NewFile("d/a", numbers.String()), build.NewFile("empty", ""),
		build.NewSymlink("l", "d/a"), build.NewFile("z", "the end\n"),
	}
}

func password(text string) func() ([]byte, error) {
	return func() ([]byte, error) { return []byte(text), nil }
}

func withPassword(text string) rig.Settings {
	return rig.Settings{Read: readers.Options{Password: password(text)}}
}

func TestEncrypted(t *testing.T) {
	for _, name := range encrypted {
		t.Run(name, func(t *testing.T) {
			data := rig.Sample(t, name)
			rig.SameTree(t, rig.Read(t, data, withPassword("secret")), encryptedTree(), rig.Times)

			retried := withPassword("wrong")
			retried.Read.RetryPassword = password("secret")
			rig.SameTree(t, rig.Read(t, data, retried), encryptedTree(), rig.Times)

			for reason, s := range map[string]rig.Settings{"needs its password": {}, "wrong password": withPassword("wrong")} {
				got, _, err := rig.TryRead(bytes.NewReader(data), s)
				rig.WantError(t, err, reason)
				_, isSecret := errors.AsType[*readers.SecretError](err)
				rig.Equal(t, isSecret, true)
				rig.Equal(t, len(got), 0)
			}
		})
	}
}

// Several of these get past the one byte that ZipCrypto has for a check.
func TestEveryWrongPasswordIsCalledWrong(t *testing.T) {
	data := rig.Sample(t, encrypted[0])
	for i := range 1000 {
		got, _, err := rig.TryRead(bytes.NewReader(data), withPassword(fmt.Sprint("guess ", i)))
		rig.WantError(t, err, "wrong password")
		rig.Equal(t, len(got), 0)
	}
}

func TestPasswordInACodePage(t *testing.T) {
	got := rig.Read(t, rig.Sample(t, "faults/zipcrypto-cp437.zip"), withPassword("café"))
	rig.SameTree(t, got, build.Tree{build.NewFile("z", "the end\n")}, 0)
}

func TestPlainFilesNeedNoPassword(t *testing.T) {
	locked := build.StoredZipEntry("locked", build.Noise(1, 20))
	locked.Flags = 1
	data := build.RawZip(twoEntries[0], locked)
	rig.SameTree(t, rig.Read(t, data, rig.Settings{Run: convert.Options{Include: []string{"a"}}}), twoFiles[:1], 0)

	got, report, err := rig.TryRead(bytes.NewReader(data), rig.Settings{Run: convert.Options{KeepGoing: true}})
	rig.Check(t, err)
	rig.SameTree(t, got, twoFiles[:1], 0)
	rig.WantError(t, errors.Join(report.LeftOut...), `"locked"`, "needs its password")
}

func TestEncryptedUnderRoughTreatment(t *testing.T) {
	for _, name := range []string{encrypted[0], encrypted[2]} {
		subject := rig.Subject{Data: rig.Sample(t, name), Settings: withPassword("secret"), Checked: true, BareNames: true}
		for n := 0; n < len(subject.Data); n += 13 { // each run derives several keys
			subject.Offsets = append(subject.Offsets, n)
		}
		subject.Rough(t)
	}
}
