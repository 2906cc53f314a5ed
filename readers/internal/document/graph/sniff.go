package graph

import (
	"bytes"
	"encoding/json"
	"unicode/utf8"

	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/format"
)

// The extensions of the blobs that can be opened.
const (
	ExtPlist       = "plist"
	ExtWrapper     = "rtfd"
	ExtTypedstream = "typedstream"
	ExtNib         = "nib"
)

// signatures are tried in order. In magic, "?" is any byte. Data of any size that
// matches is a file, so none is so short that other bytes often would.
var signatures = []struct {
	offset     int
	magic, ext string
}{
	{0, "rtfd\x00\x00\x00\x00\x03\x00\x00\x00", ExtWrapper},

	{0, "\x89PNG\r\n\x1a\n", "png"},
	{0, "\xff\xd8\xff", "jpg"},
	{0, "GIF87a", "gif"},
	{0, "GIF89a", "gif"},
	{0, "MM\x00*", "tiff"},
	{0, "II*\x00", "tiff"},
	{0, "RIFF????WEBP", "webp"},
	{0, "BM????\x00\x00\x00\x00????\x28\x00\x00\x00", "bmp"},
	{0, "BM????\x00\x00\x00\x00????\x6c\x00\x00\x00", "bmp"},
	{0, "BM????\x00\x00\x00\x00????\x7c\x00\x00\x00", "bmp"},
	{0, "\x00\x00\x01\x00?\x00\x10\x10", "ico"},
	{0, "\x00\x00\x01\x00?\x00\x20\x20", "ico"},
	{0, "\x00\x00\x01\x00?\x00\x30\x30", "ico"},
	{0, "icns\x00", "icns"},
	{0, "8BPS\x00", "psd"},
	{0, "\x00\x00\x00\x0cjP  ", "jp2"},
	{0, "\x00\x00\x00\x0cJXL ", "jxl"},
	{0, "\xabKTX ", "ktx"},
	{0, "v/1\x01", "exr"},
	{4, "ftyphei", "heic"},
	{4, "ftyphev", "heic"},
	{4, "ftypmif1", "heif"},
	{4, "ftypavi", "avif"},
	{36, "acsp", "icc"},

	{4, "ftypM4A ", "m4a"},
	{4, "ftypM4V", "m4v"},
	{4, "ftypqt  ", "mov"},
	{4, "ftyp3g", "3gp"},
	{4, "ftyp", "mp4"},
	{4, "moov", "mov"},
	{0, "RIFF????AVI ", "avi"},
	{0, "\x1a\x45\xdf\xa3", "mkv"},
	{0, "RIFF????WAVE", "wav"},
	{0, "FORM????AIFF", "aiff"},
	{0, "FORM????AIFC", "aifc"},
	{0, "caff\x00\x01", "caf"},
	{0, "ID3?\x00", "mp3"},
	{0, "fLaC", "flac"},
	{0, "OggS\x00", "ogg"},
	{0, "MThd\x00", "mid"},
	{0, "#!AMR", "amr"},

	{0, "%PDF-", "pdf"},
	{0, "%!PS", "ps"},
	{0, `{\rtf`, "rtf"},
	{0, "BEGIN:VCARD", "vcf"},
	{0, "BEGIN:VCALENDAR", "ics"},
	{0, "SQLite format 3\x00", "sqlite"},
	{0, "book????\x00\x00", "bookmark"},
	{0, "TZif", "tzif"},
	{0, "OTTO\x00", "otf"},
	{0, "ttcf\x00", "ttc"},
	{0, "wOFF", "woff"},
	{0, "wOF2", "woff2"},
	{0, "PK\x03\x04", "zip"},
	{0, "\x1f\x8b\x08", "gz"},
	{0, "BZh?1AY&SY", "bz2"},
	{0, "\xfd7zXZ\x00", "xz"},
	{0, "\x28\xb5\x2f\xfd", "zst"},

	{0, "\x04\x0bstreamtyped", ExtTypedstream},
	{0, "\x04\x0btypedstream", ExtTypedstream},
	{0, "\x03\x0bstreamtyped", ExtTypedstream},
	{0, "\x03\x0btypedstream", ExtTypedstream},
	{0, "NIBArchive", ExtNib},
}

// sniff returns the extension for data of a recognised type, or "".
func sniff(data []byte) string {
	for _, s := range signatures {
		if hasMagic(data, s.offset, s.magic) {
			return s.ext
		}
	}
	head := data[:min(len(data), format.HeadSize)]
	if plist.Match(head) {
		return ExtPlist
	}
	return markupExt(head)
}

func hasMagic(data []byte, offset int, magic string) bool {
	if len(data) < offset+len(magic) {
		return false
	}
	for i := range len(magic) {
		if magic[i] != '?' && magic[i] != data[offset+i] {
			return false
		}
	}
	return true
}

var tellingTags = []struct{ start, ext string }{
	{"<!doctype html", "html"}, {"<html", "html"}, {"<head>", "html"}, {"<body", "html"},
	{"<meta charset", "html"}, {"<svg", "svg"},
}

// markupExt goes by the first telling tag, which may follow comments.
func markupExt(head []byte) string {
	head = bytes.TrimLeft(head, "\ufeff \t\r\n")
	if !bytes.HasPrefix(head, []byte("<")) {
		return ""
	}
	head = bytes.ToLower(head)
	ext := ""
	first := len(head)
	for _, tag := range tellingTags {
		if i := bytes.Index(head, []byte(tag.start)); i >= 0 && i < first {
			ext = tag.ext
			first = i
		}
	}
	if ext == "" && bytes.HasPrefix(head, []byte("<?xml")) {
		return "xml"
	}
	return ext
}

// fallbackExt names data that is a file for its size alone, by signs that are too
// weak to make a file of a few bytes.
func fallbackExt(data []byte) string {
	isBinary := func(r rune) bool { return r < ' ' && r != '\t' && r != '\n' && r != '\r' && r != '\f' }
	switch {
	case hasMagic(data, 0, "\xff\xfb"), hasMagic(data, 0, "\xff\xf3"):
		return "mp3"
	case hasMagic(data, 0, "\x00\x01\x00\x00\x00") && bytes.Contains(data[:fileSize], []byte("glyf")):
		return "ttf"
	case !utf8.Valid(data) || bytes.ContainsFunc(data, isBinary):
		return "bin"
	case (data[0] == '{' || data[0] == '[') && json.Valid(data):
		return "json"
	}
	return "txt"
}
