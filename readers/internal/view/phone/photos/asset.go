package photos

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"iter"
	"path"
	"strings"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/view/phone/part"
	"github.com/unapple/unapple/readers/internal/view/phone/store"
)

// An asset is what is known of one picture or video. What is not known is zero.
type asset struct {
	source string // where its original is, or would be
	name   string // as it came to the library
	taken  time.Time
	zone   *time.Location // where it was taken

	isDeleted, isHidden, isShared bool
}

// loadAssets returns the rows of the library, which can be gone through more than once.
func loadAssets(db *store.DB) iter.Seq[asset] {
	table := db.Main("ZASSET", "ZGENERICASSET")
	details := db.Table("ZADDITIONALASSETATTRIBUTES")
	detailRows := map[int64]int64{}
	for row := range details.Rows() {
		detailRows[row.Int("ZASSET")] = row.ID()
	}
	return func(yield func(asset) bool) {
		for row := range table.Rows() {
			detail, _ := details.Find(detailRows[row.ID()])
			a := asset{
				// The slash keeps ".." from leading out of the media folder.
				source:    media + path.Join("/", row.Text("ZDIRECTORY"), row.Text("ZFILENAME")),
				name:      detail.Text("ZORIGINALFILENAME"),
				taken:     row.Time("ZDATECREATED"),
				isDeleted: row.Bool("ZTRASHEDSTATE"),
				isHidden:  row.Bool("ZHIDDEN"),
			}
			if detail.Has("ZTIMEZONEOFFSET") {
				a.zone = zoneAt(detail.Int("ZTIMEZONEOFFSET"))
			}
			if !yield(a) {
				return
			}
		}
	}
}

// zoneAt returns the zone that is so many seconds east of Greenwich, or nil if there is none.
func zoneAt(seconds int64) *time.Location {
	const day = 24 * 3600
	if seconds <= -day || seconds >= day {
		return nil
	}
	return time.FixedZone("", int(seconds))
}

// sharedSource is where the file is if its row names it from the folder of the shared albums.
func (a *asset) sharedSource() string {
	return sharedAlbums + strings.TrimPrefix(a.source, media)
}

// The extended attributes that the phone gives a picture.
const (
	nameAttribute    = "com.apple.assetsd.originalFilename"
	dateAttribute    = "com.apple.assetsd.customCreationDate" // a property list
	zoneAttribute    = "com.apple.assetsd.timeZoneOffset"     // seconds east, little-endian
	deletedAttribute = "com.apple.assetsd.trashed"
	hiddenAttribute  = "com.apple.assetsd.hidden"
)

// describeFile returns what a file's own attributes say.
func describeFile(file part.File) asset {
	a := asset{source: file.Path, taken: file.ModTime()}
	entry, ok := file.Sys().(*convert.Entry)
	if !ok {
		return a
	}
	for _, attribute := range entry.Xattrs {
		value := attribute.Value
		switch attribute.Name {
		case nameAttribute:
			a.name = strings.ToValidUTF8(string(value), "\uFFFD")
		case dateAttribute:
			parsed, _ := plist.Parse(value) // the file's time serves in place of a damaged one
			seconds, _ := parsed.(plist.Date)
			a.taken = cmp.Or(store.Time(float64(seconds)), a.taken)
		case zoneAttribute:
			if len(value) == 4 {
				a.zone = zoneAt(int64(int32(binary.LittleEndian.Uint32(value))))
			}
		case deletedAttribute:
			a.isDeleted = len(bytes.Trim(value, "\x00")) > 0
		case hiddenAttribute:
			a.isHidden = len(bytes.Trim(value, "\x00")) > 0
		}
	}
	return a
}

// describeEdit is for an edited copy that has neither an original nor a row.
func describeEdit(file part.File) asset {
	stem := path.Dir(path.Dir(strings.TrimPrefix(file.Path, mutations)))
	return asset{source: media + stem + path.Ext(file.Path), taken: file.ModTime()}
}

// fillFrom takes from other what a lacks.
func (a *asset) fillFrom(other asset) {
	a.name = cmp.Or(a.name, other.name)
	a.taken = cmp.Or(a.taken, other.taken)
	a.zone = cmp.Or(a.zone, other.zone)
}

// folder goes by the calendar where the picture was taken, or else by that of usual.
func (a *asset) folder(usual *time.Location) string {
	month := "Undated"
	if !a.taken.IsZero() {
		month = a.taken.In(cmp.Or(a.zone, usual)).Format("2006/01")
	}
	switch {
	case a.isDeleted:
		return path.Join(top, part.Deleted, month)
	case a.isHidden:
		return path.Join(top, part.Hidden, month)
	case a.isShared:
		return path.Join(top, "Shared Albums", month)
	}
	return path.Join(top, month)
}
