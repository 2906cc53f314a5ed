package build

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"unicode/utf16"
)

// Where a backup has the things that the phone view reads.
const (
	PhoneMedia       = "CameraRollDomain/Media/"
	PhonePhotos      = PhoneMedia + "PhotoData/Photos.sqlite"
	PhoneMessages    = "HomeDomain/Library/SMS/sms.db"
	PhoneAttachments = "MediaDomain/Library/SMS/Attachments/"
	PhoneContacts    = "HomeDomain/Library/AddressBook/AddressBook.sqlitedb"
	PhoneCalls       = "HomeDomain/Library/CallHistoryDB/CallHistory.storedata"
	PhoneNotes       = "AppDomainGroup-group.com.apple.notes/"
	PhoneWhatsApp    = "AppDomainGroup-group.net.whatsapp.WhatsApp.shared/"
	PhoneMemos       = "AppDomainGroup-group.com.apple.VoiceMemos.shared/Recordings/"
	PhoneFiles       = "AppDomainGroup-group.com.apple.FileProvider.LocalStorage/File Provider Storage/"
)

// May2023 is 2023-05-06 09:00 UTC, in seconds since 2001, as a phone's databases count.
const May2023 = 705_056_400

// Phone returns the files of a small, made-up phone that has every kind of content. Give them to Backup.
func Phone() Tree {
	var tree Tree
	for _, part := range []Tree{phonePhotos(), phoneMessages(), phoneWhatsApp(), phoneNotes(), phoneRest()} {
		tree = append(tree, part...)
	}
	return tree
}

// Landscape returns a PNG of a sun over hills, in colours that depend on the seed.
func Landscape(seed uint8) string {
	const width, height = 320, 220
	picture := image.NewPaletted(image.Rect(0, 0, width, height), color.Palette{
		color.RGBA{150 + 40*seed, 200 - 15*seed, 240 - 50*seed, 255}, color.RGBA{255, 236, 170, 255},
		color.RGBA{90, 150 - 25*seed, 130, 255}, color.RGBA{45, 105 - 20*seed, 95, 255},
	})
	for y := range height {
		for x := range width {
			switch {
			case y > 150+(x-260)*(x-260)/900:
				picture.SetColorIndex(x, y, 3)
			case y > 110+(x-70)*(x-70)/400:
				picture.SetColorIndex(x, y, 2)
			case (x-230)*(x-230)+(y-70)*(y-70) < 700:
				picture.SetColorIndex(x, y, 1)
			}
		}
	}
	var out bytes.Buffer
	if err := png.Encode(&out, picture); err != nil {
		panic(err)
	}
	return out.String()
}

// Proto encodes a protocol buffer from field numbers and values in turn. A value is an int,
// a string or a []byte.
func Proto(fields ...any) []byte {
	m := []byte{}
	for i := 0; i < len(fields); i += 2 {
		tag := uint64(fields[i].(int)) << 3
		if n, ok := fields[i+1].(int); ok {
			m = binary.AppendUvarint(binary.AppendUvarint(m, tag), uint64(n))
			continue
		}
		data := fmt.Appendf(nil, "%s", fields[i+1])
		m = append(binary.AppendUvarint(binary.AppendUvarint(m, tag|2), uint64(len(data))), data...)
	}
	return m
}

// A NoteRun is a stretch of a note, with the fields of its run other than its length.
type NoteRun struct {
	Text   string
	Fields []byte
}

// NoteText returns a styled text, as a note or a cell of a table has it.
func NoteText(runs ...NoteRun) []byte {
	var text string
	var encoded []byte
	for _, run := range runs {
		text += run.Text
		encoded = append(encoded, Proto(5, append(Proto(1, utf16Length(run.Text)), run.Fields...))...)
	}
	return append(Proto(2, text), encoded...)
}

func utf16Length(text string) int { return len(utf16.Encode([]rune(text))) }

// NoteData wraps a styled text, or the lists of a table, as their column holds them.
func NoteData(content []byte) []byte {
	var out bytes.Buffer
	w := must(gzip.NewWriterLevel(&out, gzip.HuffmanOnly))
	must(w.Write(Proto(1, 0, 2, Proto(1, 0, 3, content))))
	if err := w.Close(); err != nil {
		panic(err)
	}
	return out.Bytes()
}

// NoteTable returns the lists of a table with the cells, by rows.
func NoteTable(cells ...[]string) []byte {
	const rowsKey, columnsKey, cellsKey, uuidKey = 0, 1, 2, 3
	lists := Proto(4, "crRows", 4, "crColumns", 4, "cellColumns", 4, "UUIDIndex", 5, "com.apple.CRDT.NSUUID", 5, "com.apple.notes.ICTable")
	var objects, uuids int
	add := func(object []byte) (reference []byte) {
		lists = append(lists, Proto(3, object)...)
		objects++
		return Proto(6, objects-1)
	}
	newUUID := func() (uuid string, reference []byte) {
		uuid = Noise(byte(uuids), 16)
		lists = append(lists, Proto(6, uuid)...)
		uuids++
		return uuid, add(Proto(13, Proto(1, 0, 3, Proto(1, uuidKey, 2, Proto(2, uuids-1)))))
	}
	newSet := func(n int) (set []byte, inCells [][]byte) {
		var order, aliases []byte
		for i := range n {
			uuid, ordered := newUUID()
			_, alias := newUUID()
			order = append(order, Proto(2, Proto(1, i, 2, uuid))...)
			aliases = append(aliases, Proto(1, Proto(1, ordered, 2, alias))...)
			inCells = append(inCells, alias)
		}
		return add(Proto(16, Proto(1, Proto(1, order, 2, aliases)))), inCells
	}
	rowSet, rows := newSet(len(cells))
	columnSet, columns := newSet(len(cells[0]))
	var byColumn []byte
	for x, column := range columns {
		var byRow []byte
		for y, row := range rows {
			byRow = append(byRow, Proto(1, Proto(1, row, 2, add(Proto(10, NoteText(NoteRun{Text: cells[y][x]})))))...)
		}
		byColumn = append(byColumn, Proto(1, Proto(1, column, 2, add(Proto(6, byRow))))...)
	}
	add(Proto(13, Proto(1, 1,
		3, Proto(1, rowsKey, 2, rowSet), 3, Proto(1, columnsKey, 2, columnSet), 3, Proto(1, cellsKey, 2, add(Proto(6, byColumn))))))
	return lists
}

// A MessageRun is a stretch of a message. Its attributes are keys and values in turn, and
// a value is a string or an int.
type MessageRun struct {
	Text       string
	Attributes []any
}

// StyledMessage returns the attributedBody of a message.
func StyledMessage(runs ...MessageRun) []byte {
	cs := StreamClasses{}
	var text string
	var groups []Group
	for i, run := range runs {
		text += run.Text
		var members []any
		for j, member := range run.Attributes {
			switch s, isString := member.(string); {
			case !isString:
				members = append(members, cs.Number("q", member))
			case j%2 == 1 && run.Attributes[j-1] == "__kIMLinkAttributeName":
				members = append(members, cs.Object("NSURL", NewGroup("c", byte(0)), NewGroup("@", cs.String(s))))
			default:
				members = append(members, cs.String(s))
			}
		}
		dictionary := cs.Collection("NSDictionary", len(members)/2, members...)
		groups = append(groups, NewGroup("iI", i+1, utf16Length(run.Text)), NewGroup("@", dictionary))
	}
	body := cs.Object("NSAttributedString", append([]Group{NewGroup("@", cs.String(text))}, groups...)...)
	return Typedstream(binary.LittleEndian, NewGroup("@", body))
}
