package part

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// The most bytes in the parts of a name. Titles are kept short because Windows has trouble
// with a path of over 260 characters; the others leave room for a number within 255 bytes.
const (
	longestTitle = 80
	longestStem  = 200
	longestExt   = 24
)

// Names hands out the names of the view's files. Each is valid on Windows, and differs from
// the others in its folder even where letter case does not count. The zero value is ready.
type Names struct {
	taken Set
	last  map[Key]int // the number that a name was last given, if it has needed one
}

// File returns a free name in dir that is like name, with the same extension.
func (n *Names) File(dir, name string) string {
	stem, ext := Split(name)
	return n.Stem(dir, stem, ext) + ext
}

// Stem returns a name like stem which is free in dir with each of the endings, and takes them
// all. Files that belong together get the same number that way. The endings must be valid.
func (n *Names) Stem(dir, stem string, endings ...string) string {
	stem = validStem(stem)
	folded := func(name string) string { return strings.ToLower(strings.ToUpper(dir + "/" + name)) }
	free := stem
	isTaken := func(ending string) bool { return n.taken.Has(folded(free + ending)) }
	if slices.ContainsFunc(endings, isTaken) {
		key := KeyOf(folded(stem + endings[0]))
		number := max(n.last[key], 1)
		for slices.ContainsFunc(endings, isTaken) {
			number++
			free = fmt.Sprintf("%s (%d)", stem, number)
		}
		if n.last == nil {
			n.last = map[Key]int{}
		}
		n.last[key] = number
	}
	for _, ending := range endings {
		n.taken.Add(folded(free + ending))
	}
	return free
}

// Title shortens a person's own words to what is good as a name.
func Title(text string) string {
	text = strings.TrimLeft(strings.Join(strings.Fields(text), " "), ". ")
	return cmp.Or(shorten(text, longestTitle), "Untitled")
}

// Split returns the stem of a file's name, and its extension with the dot. Only ASCII
// letters and digits make an extension.
func Split(name string) (stem, ext string) {
	ext = path.Ext(name)
	if ext == name || len(ext) < 2 || len(ext) > longestExt || strings.ContainsFunc(ext[1:], isNotAlphanumeric) {
		return name, ""
	}
	return strings.TrimSuffix(name, ext), ext
}

func isNotAlphanumeric(r rune) bool {
	return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r)
}

// reserved matches the start of a name that Windows takes for a device, or macOS for the
// attributes of another file.
var reserved = regexp.MustCompile(`(?i)^((con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *($|\.)|\._)`)

func validStem(stem string) string {
	stem = strings.Map(func(r rune) rune {
		switch {
		case unicode.Is(unicode.Bidi_Control, r): // it could make "gpj.exe" show as "exe.jpg"
			return -1
		case unicode.IsControl(r), strings.ContainsRune(`/\<>:"|?*`, r):
			return '_'
		}
		return r
	}, stem)
	stem = strings.TrimRight(shorten(norm.NFC.String(stem), longestStem), ". ")
	if stem == "" || reserved.MatchString(stem) {
		return "_" + stem
	}
	return stem
}

func shorten(text string, most int) string {
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "")
}
