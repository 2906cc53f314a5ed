package udif_test

import (
	"context"
	"errors"
	"testing"
	"testing/fstest"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

var partNames = []string{"x.y.dmg", "x.y.002.dmgpart", "x.y.003.dmgpart"}

func splitImage(t *testing.T, o build.UDIFOptions) fstest.MapFS {
	o.Sectors = 8
	whole := image(mixed(), o)
	parts := build.SplitUDIF(whole, rig.Find(t, whole, "<?xml")/3+1)
	folder := fstest.MapFS{}
	for i, name := range partNames {
		folder[name] = &fstest.MapFile{Data: parts[i]}
	}
	return folder
}

func readPart(folder fstest.MapFS, name string) (build.Tree, error) {
	src, err := readers.OpenFS(folder, name, readers.Options{Password: func() ([]byte, error) { return []byte("secret"), nil }})
	if err != nil {
		return nil, err
	}
	var got rig.Collector
	_, err = convert.Run(context.Background(), &got, src, convert.Options{Strict: true})
	return got.Tree, errors.Join(err, src.Close())
}

func TestAnyPartOpensTheSet(t *testing.T) {
	encrypted := splitImage(t, build.UDIFOptions{})
	for _, file := range encrypted {
		file.Data = build.EncryptedImage(file.Data, build.ImageEncryption{Password: "secret"})
	}
	for _, folder := range []fstest.MapFS{splitImage(t, build.UDIFOptions{}), splitImage(t, build.UDIFOptions{Codec: "stored", Backwards: true}), encrypted} {
		for _, name := range partNames {
			got, err := readPart(folder, name)
			rig.Check(t, err)
			rig.SameTree(t, got, mixed(), rig.Everything)
		}
	}
}

func TestBadPartIsNamed(t *testing.T) {
	second := partNames[1]
	for want, alter := range map[string]func(folder fstest.MapFS){
		"is missing":    func(folder fstest.MapFS) { delete(folder, second) },
		"cut short":     func(folder fstest.MapFS) { folder[second].Data = folder[second].Data[:600] },
		"another image": func(folder fstest.MapFS) { folder[second] = splitImage(t, build.UDIFOptions{Codec: "adc"})[second] },
		"is part 3":     func(folder fstest.MapFS) { folder[second] = folder[partNames[2]] },
		"place of its":  func(folder fstest.MapFS) { trailer(folder[second].Data)[23]++ },
		"checksum":      func(folder fstest.MapFS) { trailer(folder[second].Data)[88]++ },
	} {
		folder := splitImage(t, build.UDIFOptions{})
		alter(folder)
		_, err := readPart(folder, partNames[0])
		rig.WantError(t, err, second, want)
	}
}

func TestPartWithoutItsFolderOrName(t *testing.T) {
	folder := splitImage(t, build.UDIFOptions{})
	rig.WantError(t, rig.ReadError(folder[partNames[0]].Data, rig.Settings{}), "one part of a split")
	folder["renamed"] = folder[partNames[1]]
	_, err := readPart(folder, "renamed")
	rig.WantError(t, err, "under its own name")
}
