package contacts

import (
	"bytes"
	"io"
	"time"

	"github.com/unapple/unapple/readers/internal/view/phone/part"
	"github.com/unapple/unapple/readers/internal/view/phone/store"
)

// Part is one file with a vCard for each person.
var Part = part.Part{
	Path: fileName, Unit: part.Noun{One: "contact", Many: "contacts"},
	Icon:    part.Icon{Hue: 50, Outline: "M12 4a4 4 0 1 0 0 8 4 4 0 0 0 0-8zM4.5 20.5a7.5 5.5 0 0 1 15 0"},
	Sources: []string{Source, imagesDatabase + "*"},
	Read:    read,
}

const (
	fileName       = "Contacts.vcf"
	imagesDatabase = "HomeDomain/Library/AddressBook/AddressBookImages.sqlitedb"
)

func read(run *part.Run) int {
	cards := loadCards(run.Database(database))
	if len(cards) == 0 {
		return 0
	}
	pictures := loadPictures(run.Database(imagesDatabase))
	// With pictures the file can be too large to hold, so it is made twice: first for its size.
	var size int64
	for _, c := range cards {
		size += int64(len(c.vCard(pictures.of(c))))
	}
	run.Stream(fileName, time.Time{}, size, &cardReader{rest: cards, pictures: pictures})
	return len(cards)
}

// A cardReader makes each vCard as it is needed.
type cardReader struct {
	rest     []*card
	pictures pictures
	current  bytes.Reader
}

func (r *cardReader) Read(p []byte) (int, error) {
	if r.current.Len() == 0 {
		if len(r.rest) == 0 {
			return 0, io.EOF
		}
		r.current.Reset(r.rest[0].vCard(r.pictures.of(r.rest[0])))
		r.rest = r.rest[1:]
	}
	return r.current.Read(p)
}

// pictures says where the picture of each row of ABPerson is.
type pictures map[int64]picture

type picture struct {
	table *store.Table
	row   int64
}

// loadPictures prefers the thumbnail of format 0, which is cropped as the phone shows it and
// small enough for other phones to import.
func loadPictures(db *store.DB) pictures {
	found := pictures{}
	for _, name := range []string{"ABFullSizeImage", "ABThumbnailImage"} {
		table := db.Table(name)
		for row := range table.Rows() {
			person := row.Int("record_id")
			if pictureType(row.Bytes("data")) != "" && (found[person].table != table || row.Int("format") == 0) {
				found[person] = picture{table, row.ID()}
			}
		}
	}
	return found
}

// of returns a card's picture, which is valid until the next call, or nil.
func (p pictures) of(c *card) []byte {
	for _, person := range c.rows {
		if found, ok := p[person]; ok {
			row, _ := found.table.Find(found.row)
			return row.Bytes("data")
		}
	}
	return nil
}

// pictureType returns the name that a vCard has for the format of data, or "".
func pictureType(data []byte) string {
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xd8\xff")):
		return "JPEG"
	case bytes.HasPrefix(data, []byte("\x89PNG")):
		return "PNG"
	case len(data) > 12 && string(data[4:8]) == "ftyp":
		return "HEIC"
	}
	return ""
}
