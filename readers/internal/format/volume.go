package format

import (
	"path"
	"regexp"
	"strings"

	"github.com/unapple/unapple/convert"
)

// An archive is split in one of two ways. 7-Zip cuts any into pieces and numbers them
// from x.7z.001. The zip format has volumes of its own, x.z01 up to the last, x.zip.
var (
	pieceName     = regexp.MustCompile(`(?i)\.(7z|zipx?|rar)\.\d{3,}$`)
	zipVolumeName = regexp.MustCompile(`(?i)\.zx?\d{2,}$`)
)

// Volume refuses the volumes that nothing in their content marks as such.
var Volume = Format{
	Name:      "volume",
	Outermost: true,
	MatchName: func(name string) bool { return VolumeByName(name) != nil },
	Open:      func(_ *Env, in *Input, _ *Layer) (convert.Source, error) { return nil, VolumeByName(in.Name) },
}

// VolumeByName returns the error for a file that is named as one volume of a split
// archive, and nil for any other.
func VolumeByName(name string) error {
	switch {
	case pieceName.MatchString(name):
		whole := shellWord(strings.TrimSuffix(name, path.Ext(name)))
		return Unsupported("this is one volume of a split archive; join them all first: cat %s.[0-9]* > %s", whole, whole)
	case zipVolumeName.MatchString(name):
		return ZipVolume(name)
	}
	return nil
}

// ZipVolume returns the error for one of a zip's own volumes.
func ZipVolume(name string) error {
	last := "NAME.zip"
	if ext := path.Ext(name); strings.HasPrefix(strings.ToLower(ext), ".zx") {
		last = strings.TrimSuffix(name, ext) + ".zipx"
	} else if zipVolumeName.MatchString(name) {
		last = strings.TrimSuffix(name, ext) + ".zip"
	} else if name != "" {
		last = name
	}
	return Unsupported("this is one volume of a split zip; put them all in one folder and unpack them with 7-Zip: 7zz x %s", shellWord(last))
}

var plainWord = regexp.MustCompile(`^[\pL\pN._][\pL\pN._+-]*$`)

// shellWord returns a file's name as it can be typed.
func shellWord(name string) string {
	if strings.HasPrefix(name, "-") {
		name = "./" + name
	}
	if plainWord.MatchString(name) {
		return name
	}
	return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
}
