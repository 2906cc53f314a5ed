package readers

import (
	"bytes"
	"cmp"
	"regexp"

	"github.com/unapple/unapple/readers/internal/byteio"
)

// glanceSize is how much of an input glance looks at.
const glanceSize = 1024

// A namedError is ErrUnknownFormat for an input that is plainly something else.
type namedError string

func (e namedError) Error() string { return ErrUnknownFormat.Error() + ": it is " + string(e) }
func (namedError) Unwrap() error   { return ErrUnknownFormat }

// signatures are those of things that people mistake for archives, or get in place
// of one. The first match wins.
var signatures = []struct {
	what   string
	offset int
	magics []string
}{
	{`a Git LFS pointer; "git lfs pull" fetches the file itself`, 0, []string{"version https://git-lfs.", "version https://hawser."}},
	{"an Apple Sparse Image (ASIF), which is not supported", 0, []string{"shdw\x00\x00\x00"}},
	{"a StuffIt archive, which is not supported", 0, []string{"StuffIt (c)1997", "StuffIt!", "StuffIt?"}},
	{"a StuffIt archive, which is not supported", 10, []string{"rLau"}},
	{"an SQLite database", 0, []string{"SQLite format 3\x00"}},
	{"a PDF document", 0, []string{"%PDF-"}},
	{"a picture (PNG)", 0, []string{"\x89PNG\r\n"}},
	{"a picture (JPEG)", 0, []string{"\xff\xd8\xff"}},
	{"a picture (GIF)", 0, []string{"GIF87a", "GIF89a"}},
	{"a picture (TIFF)", 0, []string{"II*\x00", "MM\x00*"}},
	{"a picture (an icns icon)", 0, []string{"icns\x00", "icns\x01"}},
	{"a picture (WebP)", 8, []string{"WEBPVP8"}},
	{"a picture (HEIF)", 4, []string{"ftyphei", "ftypmif1", "ftypavif"}},
	{"a video or a sound", 4, []string{"ftyp"}},
	{"a program (Mach-O)", 0, []string{"\xcf\xfa\xed\xfe", "\xce\xfa\xed\xfe", "\xfe\xed\xfa\xce", "\xfe\xed\xfa\xcf", "\xca\xfe\xba\xbf"}},
	{"a program (Mach-O or Java)", 0, []string{"\xca\xfe\xba\xbe"}},
	{"a program (ELF)", 0, []string{"\x7fELF"}},
	{"a program (Windows)", 0, []string{"MZ\x90\x00", "MZP\x00", "MZx\x00"}},
	{"a program (a script)", 0, []string{"#!/", "#! /"}},
	{"a rich-text document (RTF)", 0, []string{`{\rtf`}},
}

// firmwareNames are for Apple's firmware, which is a DER sequence that starts with its kind.
var firmwareNames = map[string]string{
	"IM4P": "a firmware payload (IM4P), which is not supported",
	"IMG4": "signed firmware (IMG4, around an IM4P payload), which is not supported",
}

func nameFirmware(head []byte) string {
	const sequence, longLength, fourLetters = 0x30, 0x80, "\x16\x04"
	if len(head) < 2 || head[0] != sequence {
		return ""
	}
	content := 2
	if head[1] > longLength {
		content += int(head[1] - longLength)
	}
	for kind, what := range firmwareNames {
		if byteio.HasAt(head, content, fourLetters+kind) {
			return what
		}
	}
	return ""
}

// nameStore tells the two common uses of a BOMStore apart. An asset catalog's first
// block, at 512, is its own header.
func nameStore(head []byte) string {
	switch {
	case !byteio.HasAt(head, 0, "BOMStore"):
		return ""
	case bytes.Contains(head, []byte("RATC")), bytes.Contains(head, []byte("CARHEADER")):
		return "a compiled asset catalog (Assets.car)"
	}
	return "a bill of materials (Bom), which lists a package's files and does not hold them"
}

// These are matched in lower case, without the space in front.
var (
	// prologue is what can stand before the root of an XML or HTML document.
	prologue  = regexp.MustCompile(`^(?s:<\?.*?\?>|<!--.*?-->|\s)*`)
	htmlStart = regexp.MustCompile(`^<(?:!doctype\s+html|html|head|body|script|meta|title|h1)[\s>]`)
	jsonStart = regexp.MustCompile(`^(?:\{\s*(?:"(?:[^"\\]|\\.)*"\s*:|\})|\[\s*(?:[\[{"\]]|(?:-?[\d.]+|true|false|null)\s*[,\]]))`)
	errorText = regexp.MustCompile(`^(?:<error[\s>]|\{\s*"errors?"\s*:|[45]\d\d:? [a-z ]+\s*$|(?:not found|forbidden|unauthorized|access denied)\s*$)`)
)

// glance returns the error for an input, of which head is the start, that is in none
// of the formats.
func glance(head []byte) error {
	for _, s := range signatures {
		if len(head) >= s.offset && byteio.Magic(s.magics...)(head[s.offset:]) {
			return namedError(s.what)
		}
	}
	if what := cmp.Or(nameFirmware(head), nameStore(head)); what != "" {
		return namedError(what)
	}
	text := bytes.ToLower(bytes.TrimPrefix(head, []byte("\xef\xbb\xbf")))
	text = text[len(prologue.Find(text)):]
	switch {
	case htmlStart.Match(text):
		return namedError("a web page, such as a sign-in or error page that was saved in place of a download")
	case errorText.Match(text):
		return namedError("an error document, which a server sent in place of the download")
	case jsonStart.Match(text):
		return namedError("JSON")
	}
	return ErrUnknownFormat
}
