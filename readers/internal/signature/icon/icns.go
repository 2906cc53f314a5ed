package icon

import (
	"bytes"
	"cmp"
	"errors"
	"image"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

// An icns is "icns" and a u32 size, and then elements: four letters, a u32 size that counts
// these eight bytes, and the data. That is a PNG, a JPEG 2000, or a plane for each colour.
const (
	icnsMagic      = "icns"
	icnsHeaderSize = 8
)

// An element is a kind of picture in an icns.
type element struct {
	kind string
	side int
	mask string // the element with the alpha, for planes that have none
}

// elements has the largest first.
var elements = []element{
	{"ic10", 1024, ""}, {"ic09", 512, ""}, {"ic14", 512, ""}, {"ic08", 256, ""}, {"ic13", 256, ""},
	{"ic07", 128, ""}, {"it32", 128, "t8mk"}, {"ic12", 64, ""}, {"icp6", 64, ""}, {"ih32", 48, "h8mk"},
	{"ic11", 32, ""}, {"ic05", 32, ""}, {"icp5", 32, "l8mk"}, {"il32", 32, "l8mk"},
	{"ic04", 16, ""}, {"icp4", 16, "s8mk"}, {"is32", 16, "s8mk"},
}

// decodeICNS passes over the pictures that it cannot decode, if there is a smaller one that it can.
func decodeICNS(data []byte) (image.Image, error) {
	stored := map[string][]byte{}
	for rest := data[min(icnsHeaderSize, len(data)):]; len(rest) >= icnsHeaderSize; {
		size := int64(be.Uint32(rest[4:]))
		if size < icnsHeaderSize || size > int64(len(rest)) {
			break
		}
		stored[string(rest[:4])] = rest[icnsHeaderSize:size]
		rest = rest[size:]
	}
	var first error
	for _, e := range elements {
		if stored[e.kind] == nil {
			continue
		}
		picture, err := e.decode(stored[e.kind], stored[e.mask])
		if err == nil {
			return picture, nil
		}
		first = cmp.Or(first, err)
	}
	return nil, cmp.Or(first, errors.New("the icns has no picture in full colour"))
}

func (e element) decode(data, mask []byte) (image.Image, error) {
	const red, green, blue, alpha = 0, 1, 2, 3
	isJPEG2000 := byteio.Magic("\x00\x00\x00\x0cjP", "\xff\x4f\xff\x51")
	pixels := e.side * e.side
	picture := image.NewNRGBA(image.Rect(0, 0, e.side, e.side))
	switch {
	case byteio.HasAt(data, 0, pngMagic):
		return decodePNG(data)
	case byteio.HasAt(data, 0, "ARGB"):
		return picture, unpackPlanes(picture, data[4:], alpha, red, green, blue)
	case isJPEG2000(data) || e.mask == "":
		return nil, format.Unsupported("the icns has its pictures in JPEG 2000, or in another format that is not read")
	}
	if len(mask) != pixels {
		mask = bytes.Repeat([]byte{0xff}, pixels)
	}
	setPlane(picture, alpha, mask)
	if len(data) == 4*pixels { // not packed: an unused byte, and then the colours of each pixel
		for i := range pixels {
			copy(picture.Pix[4*i:], data[4*i+1:][:3])
		}
		return picture, nil
	}
	if e.kind == "it32" {
		data = bytes.TrimPrefix(data, make([]byte, 4))
	}
	return picture, unpackPlanes(picture, data, red, green, blue)
}

// unpackPlanes decodes runs. A byte n under 128 is followed by n+1 bytes to take as they
// are, and any other by one byte to take n-125 times.
func unpackPlanes(picture *image.NRGBA, packed []byte, channels ...int) error {
	pixels := len(picture.Pix) / 4
	var planes []byte
	for len(planes) < len(channels)*pixels {
		if len(packed) < 2 {
			return convert.ErrTruncated
		}
		n := int(packed[0])
		packed = packed[1:]
		if n >= 128 {
			planes = append(planes, slices.Repeat(packed[:1], n-125)...)
			packed = packed[1:]
		} else {
			n = min(n+1, len(packed))
			planes = append(planes, packed[:n]...)
			packed = packed[n:]
		}
	}
	for i, channel := range channels {
		setPlane(picture, channel, planes[i*pixels:][:pixels])
	}
	return nil
}

func setPlane(picture *image.NRGBA, channel int, plane []byte) {
	for i, value := range plane {
		picture.Pix[4*i+channel] = value
	}
}
