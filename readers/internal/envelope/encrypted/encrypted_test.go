package encrypted_test

import (
	"errors"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

const password = "pa\u0308ssword"

func with(password string) rig.Settings {
	return rig.Settings{Read: readers.Options{Password: func() ([]byte, error) { return []byte(password), nil }}}
}

func disk() []byte { return build.HFSPlus(rig.SmallTree(), build.HFSOptions{}) }

func sealed(image []byte) []byte {
	return build.EncryptedImage(image, build.ImageEncryption{Password: password})
}

func TestEveryKindInside(t *testing.T) {
	for _, image := range [][]byte{disk(), build.UDIF(disk(), build.UDIFOptions{Sectors: 3}), build.SparseImage(disk(), 2, 99)} {
		for _, o := range []build.ImageEncryption{{}, {KeyBits: 256}, {WrapAES: true}, {KeyBits: 256, WrapAES: true}} {
			o.Password = password
			got, _, err := rig.TryRead(rig.Pipe(build.EncryptedImage(image, o)), with(password))
			rig.Check(t, err)
			rig.SameTree(t, got, rig.SmallTree(), rig.Everything)
		}
	}
}

func TestPasswordIsNeeded(t *testing.T) {
	for want, s := range map[string]rig.Settings{"needs its password": {}, "wrong password": with("p\u00e4ssword")} {
		err := rig.ReadError(sealed(disk()), s)
		rig.WantError(t, err, want)
		secret, _ := errors.AsType[*readers.SecretError](err)
		rig.Equal(t, secret.Password && !errors.Is(err, convert.ErrDamaged), true)
		rig.Equal(t, secret.Layers[0].Format, "encrypted dmg")
	}
}

func TestRefusals(t *testing.T) {
	const rounds = 128 + 8
	altered := func(offset int, value byte) []byte {
		data := sealed(disk())
		data[offset] = value
		return data
	}
	for want, data := range map[string][]byte{
		"certificate":           build.EncryptedImage(disk(), build.ImageEncryption{}),
		"version 1":             []byte(build.Noise(1, 2000) + "cdsaencr"),
		"version 3":             altered(11, 3),
		"block size 0":          altered(54, 0),
		"password rounds limit": altered(rounds, 0x7f),
		"cut short":             sealed(make([]byte, 100))[:1024+511],
	} {
		rig.WantError(t, rig.ReadError(data, with(password)), want)
	}
}

func TestRoughTreatment(t *testing.T) {
	data := sealed(build.UDIF(disk(), build.UDIFOptions{ResourceFork: true}))
	var offsets []int
	for n := range data {
		// An altered count of rounds only takes long.
		if n != 128+8 && n != 128+9 && (n < 300 || n%5 == 0) {
			offsets = append(offsets, n)
		}
	}
	rig.Subject{Data: data, Settings: with(password), Checked: true, Offsets: offsets}.Rough(t)
}
