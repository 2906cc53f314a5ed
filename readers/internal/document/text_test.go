package document_test

import (
	"errors"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/readers/internal/document/internal/doctest"
	"github.com/unapple/unapple/readers/internal/format"
)

func TestTheNameBreaksATie(t *testing.T) {
	const onlyNamed, alsoUnnamed = 1, 2
	for text, taken := range map[string]int{
		"x = 1;\n": onlyNamed, `"OK";`: onlyNamed, "// none yet\n": onlyNamed, "\xff\xfe": onlyNamed,
		"{}\n": alsoUnnamed, "/* none yet */\n": alsoUnnamed, "Name = Garden;\n": alsoUnnamed,
		"Hello": 0, "Dear Ann; see you soon;": 0, "a;b\nc;d\n": 0, "#include <a.h>\n": 0, "\x00\x00\x00\x00": 0,
	} {
		for name, needed := range map[string]int{"a.strings": onlyNamed, "A.PLIST": onlyNamed, "": alsoUnnamed, "a.h": 3, "a.json": 3} {
			err := rig.ReadError([]byte(text), rig.Settings{Read: readers.Options{Name: name}})
			if taken >= needed && err != nil || taken < needed && !errors.Is(err, readers.ErrUnknownFormat) {
				t.Errorf("%q named %q gives %v", text, name, err)
			}
		}
	}
}

func TestOddStartsOfXML(t *testing.T) {
	const list = `<plist version="1.0"><dict><key>a</key><string>"🐠"</string></dict></plist>`
	comment := "<?xml version='1.0'?><!--" + strings.Repeat("licence ", format.HeadSize) + "-->"
	texts := []string{comment + list, comment + `<dict><key>a</key><string>"🐠"</string></dict>`}
	for _, doctype := range []string{
		`<!DOCTYPE plist PUBLIC -//Apple//DTD PLIST 1.0//EN" "x.dtd">`, `<!DocType plist SYSTEM 'it's'>`, `<!DOCTYPE plist SYSTEM "a>b"`,
		`<!DOCTYPE plist [ <!ELEMENT a (b)> <!-- [1] --> ]>`,
	} {
		texts = append(texts, doctype+"\n"+list)
	}
	for _, order := range []utf32.Endianness{utf32.BigEndian, utf32.LittleEndian} {
		for _, mark := range []utf32.BOMPolicy{utf32.UseBOM, utf32.IgnoreBOM} {
			text, err := utf32.UTF32(order, mark).NewEncoder().String(`<?xml version="1.0" encoding="UTF-32"?>` + list)
			rig.Check(t, err)
			texts = append(texts, text)
		}
	}
	for _, text := range texts {
		doctest.Run(t, []byte(text)).Want(t, `{"plist": {"a": "\"🐠\""}}`)
	}
	rig.Equal(t, errors.Is(rig.ReadError([]byte(comment+"<html/>"), rig.Settings{}), readers.ErrUnknownFormat), true)
}
