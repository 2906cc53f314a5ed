package icon

import (
	"bytes"
	"compress/flate"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"image"
	"image/draw"
	"io"

	"github.com/unapple/unapple/convert"
)

// A PNG is its magic and then chunks: u32 size, four letters, the data, u32 CRC.
// iOS's kind starts with a chunk "CgBI". Its pixels are in bare deflate, without zlib's
// frame, with blue before red, and multiplied by their alpha.
const pngMagic = "\x89PNG\r\n\x1a\n"

var be = binary.BigEndian

func decodeCgBI(data []byte) (image.Image, error) {
	const frameSize = 12
	plain := []byte(pngMagic)
	var packed []byte
	for rest := data[len(pngMagic):]; len(rest) >= frameSize; {
		size := int64(be.Uint32(rest))
		if size > int64(len(rest)-frameSize) {
			return nil, convert.ErrTruncated
		}
		switch kind, content := string(rest[4:8]), rest[8:][:size]; kind {
		case "IHDR", "PLTE", "tRNS":
			plain = appendChunk(plain, kind, content)
		case "IDAT":
			packed = append(packed, content...)
		}
		rest = rest[frameSize+size:]
	}
	framed, err := toZlib(packed)
	if err != nil {
		return nil, err
	}
	plain = appendChunk(plain, "IDAT", framed)
	plain = appendChunk(plain, "IEND", nil)
	decoded, err := decodePNG(plain)
	if err != nil {
		return nil, err
	}
	return mendColours(decoded), nil
}

func appendChunk(b []byte, kind string, content []byte) []byte {
	b = be.AppendUint32(b, uint32(len(content)))
	start := len(b)
	b = append(b, kind...)
	b = append(b, content...)
	return be.AppendUint32(b, crc32.ChecksumIEEE(b[start:]))
}

func toZlib(packed []byte) ([]byte, error) {
	const mostBytes = 5 * mostPixels
	var framed bytes.Buffer
	w, err := zlib.NewWriterLevel(&framed, zlib.NoCompression)
	if err != nil {
		return nil, err
	}
	_, err = io.Copy(w, io.LimitReader(flate.NewReader(bytes.NewReader(packed)), mostBytes))
	err = errors.Join(err, w.Close())
	return framed.Bytes(), err
}

// mendColours takes the bytes as they are stored, which image/png has taken for a plain PNG's.
func mendColours(decoded image.Image) image.Image {
	stored, ok := decoded.(*image.NRGBA)
	if !ok {
		stored = image.NewNRGBA(decoded.Bounds())
		draw.Draw(stored, stored.Rect, decoded, image.Point{}, draw.Src)
	}
	for p := stored.Pix; len(p) >= 4; p = p[4:] {
		blue, green, red, alpha := p[0], p[1], p[2], p[3]
		p[0], p[1], p[2] = min(red, alpha), min(green, alpha), min(blue, alpha)
	}
	return &image.RGBA{Pix: stored.Pix, Stride: stored.Stride, Rect: stored.Rect}
}
