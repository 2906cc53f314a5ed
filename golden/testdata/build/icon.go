package build

import (
	"bytes"
	"compress/flate"
	"hash/crc32"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io"
	"slices"
)

// ICNS encodes an icon from the kinds and the data of its elements, in turn.
func ICNS(pairs ...string) []byte {
	var elements []byte
	for pair := range slices.Chunk(pairs, 2) {
		elements = bigEndian(elements, []byte(pair[0]), uint32(8+len(pair[1])), []byte(pair[1]))
	}
	return bigEndian([]byte("icns"), uint32(8+len(elements)), elements)
}

// PNG encodes a square of one colour.
func PNG(side int, c color.Color) []byte {
	picture := image.NewNRGBA(image.Rect(0, 0, side, side))
	draw.Draw(picture, picture.Rect, image.NewUniform(c), image.Point{}, draw.Src)
	var b bytes.Buffer
	check(png.Encode(&b, picture))
	return b.Bytes()
}

// CgBI is PNG in the form that Xcode gives it for iOS.
func CgBI(side int, c color.RGBA) []byte {
	chunk := func(kind string, data []byte) []byte {
		named := append([]byte(kind), data...)
		return bigEndian(uint32(len(data)), named, crc32.ChecksumIEEE(named))
	}
	row := append([]byte{0}, bytes.Repeat([]byte{c.B, c.G, c.R, c.A}, side)...)
	packed := through(bytes.Repeat(row, side), func(w io.Writer) io.WriteCloser { return must(flate.NewWriter(w, 6)) })
	return slices.Concat([]byte("\x89PNG\r\n\x1a\n"),
		chunk("CgBI", []byte{0x50, 0, 0x20, 6}), chunk("IHDR", bigEndian(uint32(side), uint32(side), []byte{8, 6, 0, 0, 0})),
		chunk("IDAT", packed[:3]), chunk("IDAT", packed[3:]), chunk("IEND", nil))
}
