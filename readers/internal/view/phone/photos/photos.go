// Package photos is the photo library, by the month in which each picture was taken.
//
// The phone stores a picture under a name of its own making. Its first name and its date are
// in Photos.sqlite, and again in the file's extended attributes, which serve where the
// database does not. Below CameraRollDomain/Media:
//
//	DCIM/100APPLE/IMG_0011.HEIC              taken or saved on the phone
//	DCIM/100APPLE/IMG_0011.MOV               its video, if it is a Live Photo
//	PhotoData/CPLAssets/group7/UUID.HEIC     from iCloud
//	PhotoData/Mutations/DCIM/100APPLE/IMG_0011/Adjustments/FullSizeRender.jpg
//	                                         as it was last edited
package photos

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/unapple/unapple/readers/internal/view/phone/part"
)

// Part counts a picture as one, whatever files stand beside it.
var Part = part.Part{
	Path: top, Unit: part.Noun{One: "photo or video", Many: "photos and videos"},
	Icon:    part.Icon{Hue: 355, Outline: "M6 4h12a3 3 0 0 1 3 3v10a3 3 0 0 1-3 3H6a3 3 0 0 1-3-3V7a3 3 0 0 1 3-3zM3 16l5-5 8 9m-3.5-4 3.5-3 5 4M15.5 8.5h.01"},
	Sources: []string{media + "/DCIM", media + "/PhotoData/[^T]*"}, // all but the many Thumbnails
	Xattrs:  []string{nameAttribute, dateAttribute, zoneAttribute, deletedAttribute, hiddenAttribute},
	Read:    read,
}

const (
	top          = "Photos"
	media        = "CameraRollDomain/Media"
	mutations    = media + "/PhotoData/Mutations"
	sharedAlbums = media + "/PhotoData/PhotoCloudSharingData"
	editStem     = "FullSizeRender"
)

var (
	// originals are the folders that hold nothing else.
	originals = []string{media + "/DCIM", media + "/PhotoData/CPLAssets"}
	// companions are the extensions of files that go with a picture of the same stem: the video
	// of a Live Photo, the raw copy of a JPEG, and a record of edits.
	companions = []string{".MOV", ".mov", ".DNG", ".dng", ".AAE", ".aae"}

	absent = part.Noun{
		One:  "photo or video that is only in iCloud or otherwise not in the backup",
		Many: "photos and videos that are only in iCloud or otherwise not in the backup",
	}
)

type library struct {
	*part.Run
	listed part.Set // the paths that have a row of their own
	count  int
}

func read(run *part.Run) int {
	l := &library{Run: run}
	assets := loadAssets(run.Database(media + "/PhotoData/Photos.sqlite"))
	for a := range assets {
		l.listed.Add(a.source)
	}
	for a := range assets {
		l.copyListed(a)
	}
	// Pictures go first, so that they take their companions with them.
	for _, wantCompanions := range []bool{false, true} {
		for _, dir := range originals {
			for file := range run.Rest(dir) {
				if slices.Contains(companions, path.Ext(file.Path)) == wantCompanions && !isHousekeeping(file.Path) {
					l.copy(describeFile(file), l.originalFiles(file))
				}
			}
		}
	}
	for file := range run.Rest(mutations) {
		if isEdit(file.Name()) {
			l.copy(describeEdit(file), nil)
		}
	}
	return l.count
}

// isHousekeeping reports whether a file is hidden or in a hidden folder, such as DCIM/.MISC.
func isHousekeeping(source string) bool { return strings.Contains(source, "/.") }

func isEdit(name string) bool { return strings.HasPrefix(name, editStem+".") }

func (l *library) copyListed(a asset) {
	file, ok := l.Find(a.source, a.sharedSource())
	if !ok {
		l.LackFile(absent, part.Item{Name: cmp.Or(a.name, path.Base(a.source)), Time: a.taken}, a.source, a.sharedSource())
		l.copy(a, nil)
		return
	}
	if !l.Taken(file.Path) {
		a.fillFrom(describeFile(file))
		a.isShared = strings.HasPrefix(file.Path, sharedAlbums)
		l.copy(a, l.originalFiles(file))
	}
}

// originalFiles returns a file and its companions.
func (l *library) originalFiles(first part.File) []part.File {
	files := []part.File{first}
	stem, _ := part.Split(first.Path)
	for _, ext := range companions {
		if source := stem + ext; source != first.Path && !l.listed.Has(source) && !l.Taken(source) {
			if file, ok := l.Find(source); ok {
				files = append(files, file)
			}
		}
	}
	return files
}

// copy writes an asset's original files, of which there may be none, and its edited ones.
// They all get the same stem.
func (l *library) copy(a asset, files []part.File) {
	stem, namedExt := part.Split(cmp.Or(a.name, path.Base(a.source)))
	var endings []string
	for _, file := range files {
		_, ext := part.Split(file.Path)
		if sameFormat(ext, namedExt) {
			ext = namedExt
		}
		endings = append(endings, ext)
	}
	storedStem, _ := part.Split(strings.TrimPrefix(a.source, media))
	for file := range l.Rest(path.Join(mutations, storedStem, "Adjustments")) {
		if _, ext := part.Split(file.Path); isEdit(file.Name()) {
			files = append(files, file)
			endings = append(endings, " (edited)"+ext)
		}
	}
	if len(files) == 0 {
		return
	}
	dir := a.folder(l.Zone)
	stem = l.Names.Stem(dir, stem, endings...)
	for i, file := range files {
		if slices.ContainsFunc(endings[:i], func(e string) bool { return strings.EqualFold(e, endings[i]) }) {
			l.CopyInto(dir, stem+endings[i], file, a.taken)
		} else {
			l.Copy(path.Join(dir, stem+endings[i]), file, a.taken)
		}
	}
	l.count++
}

var spellings = strings.NewReplacer(".jpeg", ".jpg", ".tiff", ".tif", ".heif", ".heic")

// sameFormat reports whether two extensions mean the same. A picture's first name may be that
// of another format than the phone stored it in.
func sameFormat(a, b string) bool {
	return spellings.Replace(strings.ToLower(a)) == spellings.Replace(strings.ToLower(b))
}
