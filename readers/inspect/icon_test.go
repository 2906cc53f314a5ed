package inspect_test

import (
	"bytes"
	"image/color"
	"image/png"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/inspect"
)

func wantSide(t *testing.T, data []byte, side int) {
	t.Helper()
	picture, err := png.Decode(bytes.NewReader(data))
	rig.Check(t, err)
	rig.Equal(t, picture.Bounds().Dx(), side)
}

func TestIcon(t *testing.T) {
	iconOf := func(layout build.BundleLayout, info map[string]any, files ...build.File) ([]byte, error) {
		return inspectBytes(t, tarOf(build.Bundle(build.BundleOptions{Layout: layout, Program: "the app", Info: info, Files: files}))).Icon()
	}
	icns := build.ICNS("ic07", string(build.PNG(128, color.White)))
	for _, name := range []string{"AppIcon", "appicon.icns"} {
		data, err := iconOf(build.MacBundle, map[string]any{"CFBundleIconFile": name}, file("Resources/AppIcon.icns", icns))
		rig.Check(t, err)
		wantSide(t, data, 128)
	}

	primary := map[string]any{"CFBundleIcons": map[string]any{"CFBundlePrimaryIcon": map[string]any{"CFBundleIconFiles": []string{"AppIcon60x60"}}}}
	sized := func(name string, side int) build.File { return file(name, build.CgBI(side, color.RGBA{A: 255})) }
	data, err := iconOf(build.IOSBundle, primary, sized("AppIcon60x60@2x.png", 12), sized("AppIcon60x60@3x~ipad.png", 18), sized("AppIcon60x60.png", 6), sized("Launch.png", 40))
	rig.Check(t, err)
	wantSide(t, data, 18)

	_, err = iconOf(build.MacBundle, map[string]any{"CFBundleIconName": "AppIcon"}, build.NewFile("Resources/Assets.car", ""))
	rig.WantError(t, err, "only in Assets.car")
	_, err = iconOf(build.MacBundle, map[string]any{"CFBundleIconFile": "a"}, build.NewFile("Resources/a.icns", "text"))
	rig.WantError(t, err, "cannot be read")
	_, err = iconOf(build.MacBundle, nil)
	rig.WantError(t, err, "has no icon")
	_, err = inspectBytes(t, plainPkg).Icon()
	rig.WantError(t, err, "no app")

	data, err = inspect.IconPNG(icns)
	rig.Check(t, err)
	wantSide(t, data, 128)
}
