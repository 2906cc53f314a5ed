package part

import (
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode/utf16"
)

// Placeholder stands in a message or a note where an attachment goes.
const Placeholder = "\uFFFC"

// CutUTF16 returns the start of text that is so many UTF-16 units long, which is how Apple
// measures the runs of a styled text, and the rest.
func CutUTF16(text string, units int64) (start, rest string) {
	for i, r := range text {
		if units <= 0 {
			return text[:i], text[i:]
		}
		units -= int64(utf16.RuneLen(r))
	}
	return text, ""
}

// IsSafeLink reports whether an address is of a kind that can do no more than open a web
// page, start a mail or offer a call.
func IsSafeLink(address string) bool {
	scheme, _, found := strings.Cut(address, ":")
	return found && slices.Contains([]string{"http", "https", "mailto", "tel"}, strings.ToLower(scheme))
}

// webAddress ends before punctuation, which more likely belongs to the sentence.
var webAddress = regexp.MustCompile(`https?://[^\s<>"]*[^\s<>".,;:!?')\]”’…]`)

// CutAddress cuts a text around its first web address. If it has none, before is all of it.
func CutAddress(text string) (before, address, after string) {
	if strings.Contains(text, "://") { // which is far quicker than the pattern
		if at := webAddress.FindStringIndex(text); at != nil {
			return text[:at[0]], text[at[0]:at[1]], text[at[1]:]
		}
	}
	return text, "", ""
}

// Link returns the relative address of a path of the view.
func Link(path string) string {
	names := strings.Split(path, "/")
	for i, name := range names {
		names[i] = url.PathEscape(name)
	}
	return strings.Join(names, "/")
}

// A Medium is the way in which a file can be shown in a page.
type Medium string

// The media.
const (
	Picture Medium = "picture"
	Video   Medium = "video"
	Sound   Medium = "sound"
)

var media = map[string]Medium{
	".jpg": Picture, ".jpeg": Picture, ".png": Picture, ".gif": Picture, ".webp": Picture, ".avif": Picture, ".bmp": Picture,
	".mp4": Video, ".mov": Video, ".m4v": Video, ".webm": Video,
	".m4a": Sound, ".mp3": Sound, ".aac": Sound, ".wav": Sound, ".opus": Sound, ".ogg": Sound,
}

// MediumOf returns how browsers can show the named file, or "" if most cannot, as for HEIC.
func MediumOf(name string) Medium {
	_, ext := Split(name)
	return media[strings.ToLower(ext)]
}
