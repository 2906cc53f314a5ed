// Package icon decodes the two kinds of file in which an app has its icon: an icns on
// macOS, and on iOS a PNG that Xcode has rewritten so that no other program reads it.
package icon

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/png"

	"github.com/unapple/unapple/readers/internal/byteio"
)

// mostPixels is that of a picture of 4,096 by 4,096. The largest icon has 1,024 by 1,024.
const mostPixels = 1 << 24

// Decode returns the largest picture in an icns, or that of a PNG of either kind.
func Decode(data []byte) (image.Image, error) {
	switch {
	case byteio.HasAt(data, 0, icnsMagic):
		return decodeICNS(data)
	case byteio.HasAt(data, len(pngMagic)+4, "CgBI"):
		return decodeCgBI(data)
	case byteio.HasAt(data, 0, pngMagic):
		return decodePNG(data)
	}
	return nil, errors.New("it is neither an icns nor a PNG")
}

func decodePNG(data []byte) (image.Image, error) {
	config, err := png.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	if int64(config.Width)*int64(config.Height) > mostPixels {
		return nil, fmt.Errorf("a picture of %d by %d is too large for an icon", config.Width, config.Height)
	}
	return png.Decode(bytes.NewReader(data))
}
