package sample

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"
)

// A scene is a picture of hills under a sky.
type scene struct {
	name                string
	zenith, glow, hills color.RGBA
}

var scenes = []scene{
	{"Dusk", rgb(0x3b2f7a), rgb(0xffa26b), rgb(0x241a45)},
	{"Dawn", rgb(0x7fb2e5), rgb(0xffe0c2), rgb(0x35506b)},
	{"Noon", rgb(0x2f8fe0), rgb(0xd4f0ff), rgb(0x1d6b45)},
	{"Desert", rgb(0xf2a65a), rgb(0xfff1c9), rgb(0x8a3b1e)},
	{"Mist", rgb(0x9db5b2), rgb(0xf1f5f0), rgb(0x2f4a48)},
	{"Night", rgb(0x0b1030), rgb(0x3a5a9c), rgb(0x05081a)},
}

func rgb(n uint32) color.RGBA { return color.RGBA{byte(n >> 16), byte(n >> 8), byte(n), 0xff} }

// mix returns the colour that is so far of the way from a to b.
func mix(a, b color.RGBA, far float64) color.RGBA {
	far = min(max(far, 0), 1)
	between := func(a, b byte) byte { return byte(float64(a) + (float64(b)-float64(a))*far) }
	return color.RGBA{between(a.R, b.R), between(a.G, b.G), between(a.B, b.B), 0xff}
}

// draw returns the scene as a PNG. Each variant has other hills.
func (s scene) draw(width, height, variant int) []byte {
	const ranges = 4
	h, shift := float64(height), float64(variant)
	sunX, sunY := float64(width)*(0.5+0.25*math.Cos(2*shift)), 0.38*h
	picture := image.NewRGBA(image.Rect(0, 0, width, height))
	for row := range height {
		for column := range width {
			x, y := float64(column), float64(row)
			c := mix(s.zenith, s.glow, y/(0.6*h))
			c = mix(c, rgb(0xfff8e6), 0.09*h-math.Hypot(x-sunX, y-sunY))
			for i := range ranges {
				near := float64(i+1) / ranges
				wave := math.Sin(4*x/h+7*near+shift) + 0.4*math.Sin(9*x/h+13*near*(1+shift))
				crest := h * (0.44 + 0.4*near + 0.045*wave)
				c = mix(c, mix(s.glow, s.hills, 0.2+0.8*near), y-crest)
			}
			picture.SetRGBA(column, row, c)
		}
	}
	var encoded bytes.Buffer
	if err := png.Encode(&encoded, picture); err != nil {
		panic(err) // only for an empty picture
	}
	return encoded.Bytes()
}
