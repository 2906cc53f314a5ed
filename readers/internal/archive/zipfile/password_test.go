package zipfile_test

import (
	"bytes"
	"errors"
	"fmt"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
)

// These were written by Info-ZIP's zip, bsdtar and 7-Zip.
var encrypted = []string{"faults/zipcrypto.zip", "faults/aes128.zip", "faults/aes256.zip"}

func TestEncrypted(t *testing.T) {
	for _, name := range encrypted {
		t.Run(name, func(t *testing.T) {
			rig.NeedsPassword(t, rig.Sample(t, name), "secret", rig.EncryptedTree(), rig.Times)
		})
	}
}

// Several of these get past the one byte that ZipCrypto has for a check.
func TestEveryWrongPasswordIsCalledWrong(t *testing.T) {
	data := rig.Sample(t, encrypted[0])
	for i := range 300 {
		got, _, err := rig.TryRead(bytes.NewReader(data), rig.WithPassword(fmt.Sprint("guess ", i)))
		rig.WantError(t, err, "wrong password")
		rig.Equal(t, len(got), 0)
	}
}

func TestPasswordInACodePage(t *testing.T) {
	got := rig.Read(t, rig.Sample(t, "faults/zipcrypto-cp437.zip"), rig.WithPassword("café"))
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
		subject := rig.Subject{Data: rig.Sample(t, name), Settings: rig.WithPassword("secret"), Checked: true, BareNames: true}
		for n := 0; n < len(subject.Data); n += 13 { // each run derives several keys
			subject.Offsets = append(subject.Offsets, n)
		}
		subject.Rough(t)
	}
}
