package icon

import (
	"image/color"
	"strings"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
)

var orange = color.NRGBA{0xff, 0x80, 0x00, 0xff}

const jpeg2000 = "\x00\x00\x00\x0cjP  \r\n\x87\n"

// plane packs 256 equal bytes: a run of 130, one of 124, and two as they are.
func plane(value string) string { return "\xff" + value + "\xf9" + value + "\x01" + value + value }

var (
	colours  = plane("\xff") + plane("\x80") + plane("\x00")
	pictures = map[string]struct {
		data []byte
		side int
		want color.Color
	}{
		"PNG":       {build.PNG(5, orange), 5, orange},
		"CgBI":      {build.CgBI(7, color.RGBA{0x80, 0x40, 0x10, 0x80}), 7, color.RGBA{0x80, 0x40, 0x10, 0x80}},
		"largest":   {build.ICNS("is32", colours, "ic07", string(build.PNG(128, orange)), "ic12", string(build.PNG(64, color.Black))), 128, orange},
		"JPEG 2000": {build.ICNS("ic09", jpeg2000, "is32", colours), 16, orange},
		"mask":      {build.ICNS("s8mk", strings.Repeat("\x40", 256), "is32", colours), 16, color.NRGBA{0xff, 0x80, 0x00, 0x40}},
		"ARGB":      {build.ICNS("ic04", "ARGB"+plane("\x40")+colours), 16, color.NRGBA{0xff, 0x80, 0x00, 0x40}},
		"unpacked":  {build.ICNS("is32", strings.Repeat("\x00\xff\x80\x00", 256)), 16, orange},
		"it32": {
			build.ICNS("it32", "\x00\x00\x00\x00"+strings.Repeat(plane("\xff"), 64)+strings.Repeat(plane("\x80"), 64)+strings.Repeat(plane("\x00"), 64)), 128, orange,
		},
	}
)

func TestPictures(t *testing.T) {
	for name, c := range pictures {
		t.Run(name, func(t *testing.T) {
			picture, err := Decode(c.data)
			rig.Check(t, err)
			rig.Equal(t, picture.Bounds().Dx(), c.side)
			for _, at := range []int{0, c.side - 1} {
				rig.Equal(t, color.RGBAModel.Convert(picture.At(at, at)), color.RGBAModel.Convert(c.want))
			}
		})
	}
}

func TestRefusals(t *testing.T) {
	huge := build.CgBI(1, color.RGBA{})
	const widthAt = 32
	huge[widthAt] = 0x7f
	for words, data := range map[string][]byte{
		"neither":    []byte("GIF89a"),
		"no picture": build.ICNS("ICN#", "old"),
		"JPEG 2000":  build.ICNS("ic08", jpeg2000),
		"cut short":  build.ICNS("is32", colours[:9]),
		"too large":  huge,
	} {
		_, err := Decode(data)
		rig.WantError(t, err, words)
	}
}

func FuzzDecode(f *testing.F) {
	for _, c := range pictures {
		f.Add(c.data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if picture, err := Decode(data); err == nil && (picture.Bounds().Empty() || picture.Bounds().Dx()*picture.Bounds().Dy() > mostPixels) {
			t.Fatalf("its bounds are %v", picture.Bounds())
		}
	})
}
