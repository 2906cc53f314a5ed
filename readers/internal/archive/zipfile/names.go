package zipfile

import (
	"hash/crc32"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"

	"github.com/unapple/unapple/readers/internal/codepage"
	"github.com/unapple/unapple/readers/internal/sidecar"
)

// decodeNames gives each file its name, which takes a look at all the others.
func (r *reader) decodeNames() {
	var doubtful []*file
	var separates bool // some backslash is beyond doubt a separator
	for _, f := range r.files {
		guessed := f.decodeName(r.env.Encoding)
		if f.name == "" && (f.size > 0 || len(r.files) == 1) {
			f.name = r.namer.Next(r.in)
		}
		if guessed && f.flags&flagUTF8 != 0 {
			r.env.Job.Warn("some names are marked as UTF-8 but are not; name their code page")
		}
		inDoubt := 0
		if guessed {
			inDoubt = codepage.DoubtfulBackslashes(f.rawName)
		}
		separates = separates || f.madeOnWindows() && strings.Count(f.name, `\`) > inDoubt
		if inDoubt > 0 {
			doubtful = append(doubtful, f)
		} else {
			f.splitAtBackslashes()
		}
	}
	for _, f := range doubtful {
		r.env.Job.Warn(codepage.BackslashWarning)
		if separates {
			f.splitAtBackslashes()
		}
	}
	markParents(r.files)
}

func (f *file) splitAtBackslashes() {
	if f.madeOnWindows() {
		f.name = strings.ReplaceAll(f.name, `\`, "/")
	}
}

// isUTF8 reports whether f is flagged as UTF-8, and text bears that out.
func (f *file) isUTF8(text string) bool { return f.flags&flagUTF8 != 0 && utf8.ValidString(text) }

// decodeName takes the first of these: the UTF-8 flag, the Unicode path extra if it
// is for this name, the user's code page, valid UTF-8 (macOS sets no flag). If there
// is none it reports a guess: CP437, or under a false flag the bytes as they are.
func (f *file) decodeName(codePage encoding.Encoding) (guessed bool) {
	f.name = f.rawName
	if f.isUTF8(f.rawName) {
		return false
	}
	unicode := extra(f.extra, extraUnicodePath)
	switch {
	case len(unicode) > 5 && unicode[0] == 1 && le.Uint32(unicode[1:]) == crc32.ChecksumIEEE([]byte(f.rawName)):
		f.name = string(unicode[5:])
	case codePage != nil:
		f.name, f.nameErr = codepage.DecodeName(codePage, f.rawName)
	case !utf8.ValidString(f.rawName):
		if f.flags&flagUTF8 == 0 {
			f.name, f.nameErr = codepage.DecodeName(charmap.CodePage437, f.rawName)
		}
		return true
	}
	return false
}

func cleanName(name string) string { return path.Clean(strings.TrimLeft(name, "/")) }

// markParents finds the folders that their writer stored as empty files: d, if there is a d/a.
func markParents(files []*file) {
	empty := map[string]*file{}
	for _, f := range files {
		if f.size == 0 && !strings.HasSuffix(f.name, "/") {
			empty[f.name] = f
		}
	}
	if len(empty) == 0 {
		return
	}
	for _, f := range files {
		name := strings.TrimRight(f.name, "/")
		if i := strings.LastIndexByte(name, '/'); i > 0 && empty[name[:i]] != nil {
			empty[name[:i]].isParent = true
		}
	}
}

// sidecarsFirst moves each AppleDouble file, such as __MACOSX/._a, to just before the file
// whose attributes it holds, its owner.
func sidecarsFirst(files []*file) []*file {
	// These are indexes of files, by the owner's name.
	sidecars := map[string][]int{}
	owners := map[string][]int{}
	for i, f := range files {
		if owner, ok := sidecar.Owner(f.name); ok && !strings.HasSuffix(f.name, "/") {
			sidecars[owner] = append(sidecars[owner], i)
		}
	}
	if len(sidecars) == 0 {
		return files
	}
	for i, f := range files {
		if name := path.Clean(f.name); sidecars[name] != nil && !strings.HasPrefix(path.Base(name), "._") {
			owners[name] = append(owners[name], i)
		}
	}

	before := map[int][]*file{}
	moved := make([]bool, len(files))
	for name, candidates := range owners {
		for n, i := range sidecars[name] {
			owner := chooseOwner(candidates, sidecars[name], n)
			before[owner] = append(before[owner], files[i])
			moved[i] = true
		}
	}
	ordered := make([]*file, 0, len(files))
	for i, f := range files {
		ordered = append(ordered, before[i]...)
		if !moved[i] {
			ordered = append(ordered, f)
		}
	}
	return ordered
}

// chooseOwner pairs the nth sidecar of a name with one of the entries of that name.
// If they are not as many, the first sidecar shows which side of its owner each is on.
func chooseOwner(owners, sidecars []int, n int) int {
	if len(owners) == len(sidecars) {
		return owners[n]
	}
	following, _ := slices.BinarySearch(owners, sidecars[n])
	if sidecars[0] < owners[0] {
		return owners[min(following, len(owners)-1)]
	}
	return owners[following-1]
}
