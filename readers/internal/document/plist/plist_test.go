package plist

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"
	library "howett.net/plist"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/format"
)

// binaryList joins objects, of which the first is the top. References are width bytes.
func binaryList(width byte, objects ...string) string {
	data := []byte(binaryMagic)
	var table []byte
	for _, o := range objects {
		table = binary.BigEndian.AppendUint32(table, uint32(len(data)))
		data = append(data, o...)
	}
	return string(data) + string(table) + trailerOf(width, len(objects), len(data))
}

func trailerOf(width byte, objects, table int) string {
	t := [trailerSize]byte{6: 4, 7: width}
	binary.BigEndian.PutUint64(t[8:], uint64(objects))
	binary.BigEndian.PutUint64(t[24:], uint64(table))
	return string(t[:])
}

// chain returns levels arrays, each of which holds the next fan times.
func chain(levels int, fan byte) []string {
	var objects []string
	for i := range levels {
		next := binary.BigEndian.AppendUint16(nil, uint16(i+1))
		objects = append(objects, string([]byte{kindArray | fan})+strings.Repeat(string(next), int(fan)))
	}
	return append(objects, "\x09")
}

func xmlList(value string) string { return `<plist version="1.0">` + value + "</plist>" }

// chainByID returns levels arrays, each of which refers to the one before fan times.
func chainByID(levels, fan int) string {
	arrays := `<true ID="0"/>`
	for i := range levels {
		ref := fmt.Sprintf(`<array IDREF="%d"/>`, i)
		arrays += fmt.Sprintf(`<array ID="%d">%s</array>`, i+1, strings.Repeat(ref, fan))
	}
	return xmlList("<array>" + arrays + "</array>")
}

func inUTF16(s string, order binary.AppendByteOrder) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

func declare(encoding string) string { return `<?xml version="1.0" encoding="` + encoding + `"?>` }

const (
	doctype = `<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">`
	ones    = "\xff\xff\xff\xff\xff\xff\xff\xff"
	zeros   = "\x00\x00\x00\x00\x00\x00\x00\x00"
)

func TestMatch(t *testing.T) {
	for head, want := range map[string]bool{
		"bplist00":                             true,
		"<plist>":                              true,
		"\ufeff\n <!-- <svg> --><plist\n>":     true,
		declare("UTF-8") + doctype + "<plist>": true,
		doctype + "<!-- a licence, cut short":  true,
		inUTF16("<plist>", binary.BigEndian):   true,

		"": false, "bplist": false, "bplist15": false, "{a = b;}": false, "<abcd>": false, "<plists>": false,
		declare("UTF-8"): false, declare("UTF-8") + "<svg><plist>": false, "<!-- <plist> -->": false,
		"text <plist>": false, "</plist>": false, inUTF16("\ufeff<html>", binary.LittleEndian): false,
	} {
		if got := Match([]byte(head)); got != want {
			t.Errorf("Match(%q) = %v", head, got)
		}
	}
}

func TestMatchBare(t *testing.T) {
	long := "<array><string>" + strings.Repeat("x", format.HeadSize-18) + "&am"
	for head, want := range map[string]bool{
		"<dict/>": true, "<array><string>cut": true, doctype + "<dict><broken>": true, long: true,

		"<plist><true/></plist>": false, "<key>a</key>": false, "<dict><entry/></dict>": false, "<data><row/></data>": false,
		"<array>1 2</array>": false, "<string>a</string> and prose": false, "<html>": false,
	} {
		if got := MatchBare([]byte(head)); got != want {
			t.Errorf("MatchBare(%.50q) = %v", head, got)
		}
	}
}

var (
	accented = xmlList("<string>é</string>")
	twoTo64  = new(big.Int).Lsh(big.NewInt(1), 64)
)

var valueTests = map[string]struct {
	in   string
	want Value
}{
	"null and sets":    {binaryList(1, "\xc2\x01\x02", "\x00", "\xb0"), Array{nil, Array{}}},
	"wide references":  {binaryList(8, "\xa1"+zeros[1:]+"\x01", "\x08"), Array{Bool(false)}},
	"128-bit integers": {binaryList(1, "\xa2\x01\x02", "\x14"+ones+ones, "\x14"+zeros[1:]+"\x01"+zeros), Array{Int(-1), BigInt{twoTo64}}},
	"infinite date":    {binaryList(1, "\x33\x7f\xf0"+zeros[2:]), Date(math.Inf(1))},
	"surrogates":       {binaryList(1, "\x63\xd8\x3d\xd8\x3d\xdc\x20"), String("\xed\xa0\xbd🐠")},
	"high ASCII":       {binaryList(1, "\x51\xe9"), String("\xe9")},
	"empty data first": {binaryList(1, "\xa1\x01", "\x40"), Array{Data{}}},
	"binary CF$UID":    {binaryList(1, "\xd1\x01\x02", "\x56CF$UID", "\x10\x07"), UID(7)},
	"odd keys": {
		binaryList(1, "\xd3\x01\x01\x02\x02\x01\x02", "\x51a", "\x10\x07"),
		Dict{{String("a"), Int(7)}, {String("a"), String("a")}, {Int(7), Int(7)}},
	},

	"UTF-8 mark":          {"\ufeff" + declare("ISO-8859-1") + accented, String("é")},
	"UTF-16LE":            {inUTF16("\ufeff"+declare("UTF-16")+accented, binary.LittleEndian), String("é")},
	"UTF-16BE, no mark":   {inUTF16(accented, binary.BigEndian), String("é")},
	"UTF-16 in name only": {declare("utf-16") + accented, String("é")},
	"Latin-1":             {declare("ISO-8859-1") + xmlList("<string>\xe9</string>"), String("é")},
	"control characters":  {xmlList("\n<string>\x1b\r\x00\r\n&#27;</string>"), String("\x1b\r\x00\r\n\x1b")},
	"CRLF file":           {xmlList("\r\n<string>a\r\nb\rc&#13;\r\n</string>\r\n"), String("a\nb\rc\r\n")},
	"markup in text":      {xmlList("<string>&lt;<![CDATA[&<]]><!-- x -->]]>&#xD83D;&#xDC20;</string>"), String("<&<]]>🐠")},
	"spaces in text":      {xmlList("<string> a </string>"), String(" a ")},
	"empty elements":      {xmlList("<array><data/><string /><dict/><array/><true></true></array>"), Array{Data{}, String(""), Dict{}, Array{}, Bool(true)}},
	"integers": {
		xmlList("<array><integer> +010 </integer><integer>-0x1F</integer><integer>18446744073709551616</integer></array>"),
		Array{Int(10), Int(-31), BigInt{twoTo64}},
	},
	"reals":         {xmlList("<array><real> 1.5\n</real><real>-infinity</real></array>"), Array{Real(1.5), Real(math.Inf(-1))}},
	"dates":         {xmlList("<array><date>2001-01-01T01:00:01.5+01:00</date><date>2001-01-02Z</date></array>"), Array{Date(1.5), Date(86400)}},
	"unpadded data": {xmlList("<data>\n\tYW\r\n Jj ZA\n</data>"), Data("abcd")},
	"long data":     {xmlList("<data>" + strings.Repeat("YWJj\n", 600) + "</data>"), Data(strings.Repeat("abc", 600))},
	"IDREF": {
		xmlList(`<array><dict ID="0"><key>a</key><string ID='1'>reef</string></dict><dict IDREF="0"/>
			<reference IDREF = "1"/><integer size="8" ID="2">0x7</integer><integer IDREF="2"></integer></array>`),
		Array{Dict{{String("a"), String("reef")}}, Dict{{String("a"), String("reef")}}, String("reef"), Int(7), Int(7)},
	},
	"other attributes": {xmlList(`<string note='IDREF="1"' XIDREF="1">a</string>`), String("a")},
	"kernel's types":   {xmlList(`<set><data format="hex">0f bd</data></set>`), Array{Data{0x0f, 0xbd}}},
	"no plist element": {declare("UTF-8") + "<dict><key>a</key><true/></dict>\x00", Dict{{String("a"), Bool(true)}}},
	"scalar root":      {"<string>a</string>", String("a")},
	"plist in a plist": {xmlList(xmlList("<array>" + xmlList("<true/>") + "</array>")), Array{Bool(true)}},
	"XML CF$UID":       {xmlList("<dict><key>CF$UID</key><integer>7</integer></dict>"), UID(7)},
	"hex CF$UID":       {xmlList("<dict><key>CF$UID</key><integer>0x10</integer></dict>"), UID(16)},
	"negative CF$UID":  {xmlList("<dict><key>CF$UID</key><integer>-1</integer></dict>"), Dict{{String("CF$UID"), Int(-1)}}},
}

func TestValues(t *testing.T) {
	bigInts := cmp.Comparer(func(a, b BigInt) bool { return a.Cmp(b.Int) == 0 })
	for name, test := range valueTests {
		t.Run(name, func(t *testing.T) {
			got, err := Parse([]byte(test.in))
			if diff := cmp.Diff(test.want, got, bigInts); diff != "" || err != nil {
				t.Errorf("%v (-want +got):\n%s", err, diff)
			}
		})
	}
}

var everyType = map[string]any{
	"text": "Récif <🐠>", "long": strings.Repeat("x", 5000), "yes": true, "real": 0.25, "uid": library.UID(300),
	"integers": []any{uint64(1), int64(-1), uint64(math.MaxUint64)},
	"date":     time.Date(1999, 1, 2, 3, 4, 5, 0, time.UTC),
	"data":     []byte{0, 1, 2}, "empty": map[string]any{},
}

func TestDecode(t *testing.T) {
	for _, encoding := range []int{library.BinaryFormat, library.XMLFormat} {
		data, err := library.MarshalIndent(everyType, encoding, "\t")
		if err != nil {
			t.Fatal(err)
		}
		got, err := Decode(data)
		if diff := cmp.Diff(everyType, got); diff != "" || err != nil {
			t.Errorf("%s: %v (-want +got):\n%s", library.FormatNames[encoding], err, diff)
		}
	}
}

func TestRefusals(t *testing.T) {
	text := "\x6f\x11\x01\x00" + strings.Repeat("\x00a", 256)
	overlap := binaryMagic + text + "\xa3\x01\x02\x03" + "\x00\x00\x02\x0c" + strings.Repeat("\x00\x00\x00\x08", 3) + trailerOf(1, 4, 528)
	// The chain is first met near the top, and then again at the end of another.
	lateDepth := chain(400, 1)
	lateDepth[0] = "\xa2\x00\xc8\x00\x01"
	key := "\x5f\x11\xff\xff" + strings.Repeat("k", 0xffff)

	for name, test := range map[string]struct{ in, want string }{
		"empty":                   {"", "not a binary or XML property list"},
		"text":                    {"hello", "not a binary or XML property list"},
		"text after prolog":       {declare("UTF-8") + strings.Repeat("(", 1000), "not a binary or XML property list"},
		"magic alone":             {binaryMagic, convert.ErrTruncated.Error()},
		"reference width 0":       {binaryList(0, "\xaf\x13\x00\x00\x00\x01\x00\x00\x00\x00"), "trailer"},
		"too many objects":        {binaryMagic + "\x09\x00\x00\x00\x08" + trailerOf(1, 2, 9), "trailer"},
		"cut after an inner list": {binaryMagic + "\x4f\x10\x2d" + binaryList(1, "\x09"), "trailer"},
		"offset in header":        {binaryMagic + "\x09\x00\x00\x00\x00" + trailerOf(1, 1, 9), "outside the objects"},
		"array count":             {binaryList(1, "\xaf\x13"+ones), "declares more"},
		"data count":              {binaryList(1, "\x4f\x13"+ones), "declares more"},
		"ASCII count":             {binaryList(1, "\x5f\x13"+ones), "declares more"},
		"UTF-16 count":            {binaryList(1, "\x6f\x13\x80"+zeros[1:]), "declares more"},
		"dictionary count":        {binaryList(1, "\xdf\x13\x80"+zeros[1:]), "declares more"},
		"count cut short":         {binaryList(1, "\x4f\x13\x00"), "declares more"},
		"unknown marker":          {binaryList(1, "\x70"), "unknown marker"},
		"missing object":          {binaryList(1, "\xa1\x01"), "object 1, of 1"},
		"cycle":                   {binaryList(1, "\xa1\x00"), "contains itself"},
		"overlap":                 {overlap, "overlap"},
		"doubling":                {binaryList(2, chain(40, 2)...), "property-list size limit"},
		"shared key":              {binaryList(1, "\xaf\x10\xff"+strings.Repeat("\x01", 255), "\xd1\x02\x02", key), "property-list size limit"},
		"deep":                    {binaryList(2, chain(257, 1)...), "property-list depth limit"},
		"deep when shared":        {binaryList(2, lateDepth...), "property-list depth limit"},
		"number key":              {binaryList(1, "\xd1\x01\x01", "\x10\x01"), "not a string"},
		"65-bit integer":          {binaryList(1, "\x14"+zeros[1:]+"\x01"+zeros), "does not fit"},
		"NaN date":                {binaryList(1, "\x33"+ones), "out of range"},
		"deep XML":                {xmlList(strings.Repeat("<array>", 100_000)), "property-list depth limit"},
		"IDREF to nothing":        {xmlList(`<string IDREF="1"/>`), `the IDREF "1" is not`},
		"IDREF to its parent":     {xmlList(`<array ID="1"><array IDREF="1"/></array>`), `the IDREF "1" is not`},
		"IDREF with text":         {xmlList(`<array><true ID="1"/><string IDREF="1">lost</string></array>`), "outside any value"},
		"doubling by IDREF":       {chainByID(40, 2), "property-list size limit"},
		"deep by IDREF":           {chainByID(257, 1), "property-list depth limit"},
		"deep plists":             {strings.Repeat("<plist>", 100_000), "property-list depth limit"},
		"text in the prolog":      {doctype + "\nsee below" + accented, `line 2: the text "see below`},
		"no-break space":          {"<plist\u00a0version='1.0'><true/></plist>", `\u00a0version`},
		"no value":                {xmlList(""), "no value"},
		"two values":              {xmlList("<true/>\n<true/>"), `line 2: "<true>" is inside "<plist>"`},
		"no end":                  {"<plist><true/>", convert.ErrTruncated.Error()},
		"stray text":              {xmlList("<array>lost</array>"), "outside any value"},
		"element in string":       {xmlList("<string>a<b>c</b></string>"), `"<b>" is inside "<string>"`},
		"key without value":       {xmlList("<dict><key>a</key><key>b</key><true/></dict>"), "a key has no value"},
		"value without key":       {xmlList("<dict><true/></dict>"), "out of place"},
		"crossed tags":            {xmlList("<array></dict>"), "out of place"},
		"unknown element":         {xmlList("<bag/>"), "unknown"},
		"declared entity":         {`<!DOCTYPE plist [<!ENTITY a "b">]>` + xmlList("<string>&a;</string>"), `the entity "a" is unknown`},
		"unknown encoding":        {declare("x-none") + accented, "x-none"},
		"malformed integer":       {xmlList("<integer>1,000</integer>"), "not an integer"},
		"malformed real":          {xmlList("<real/>"), "not a real"},
		"malformed date":          {xmlList("<date>01/02/2024</date>"), "not a date"},
		"malformed base64":        {xmlList("<data>Y*==</data>"), "not base64"},
		"padding in between":      {xmlList("<data>YQ==YQ==</data>"), "not base64"},
	} {
		if _, err := Decode([]byte(test.in)); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%s: got %v, want %q", name, err, test.want)
		}
	}
	if _, err := Decode([]byte(binaryList(2, chain(256, 1)...))); err != nil {
		t.Errorf("at the depth limit: %v", err)
	}
}

// endless is a binary list's magic and then zeros.
type endless struct{ read int }

func (e *endless) ReadAt(p []byte, offset int64) (int, error) {
	clear(p)
	if offset == 0 {
		copy(p, binaryMagic)
	}
	e.read += len(p)
	return len(p), nil
}

func TestReadAllRefusesEarly(t *testing.T) {
	for size, overLimit := range map[int64]bool{limit.PlistSize.Max(): false, limit.PlistSize.Max() + 1: true} {
		var r endless
		_, err := ReadAll(io.NewSectionReader(&r, 0, size))
		if _, over := errors.AsType[*limit.Error](err); err == nil || over != overLimit || r.read > 100 {
			t.Errorf("%d bytes: %v after reading %d", size, err, r.read)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, test := range valueTests {
		f.Add([]byte(test.in))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		original := slices.Clone(data)
		if list, err := ParseList(data); err == nil && !Match(data) && !MatchBare(data) && list.Trailing == 0 {
			t.Error("what does not match was parsed")
		}
		_, _ = Decode(data)
		if !slices.Equal(data, original) {
			t.Error("the input was changed")
		}
	})
}

// BenchmarkSmallList parses a list like those in the rows of a phone's backup.
func BenchmarkSmallList(b *testing.B) {
	file := map[string]any{"$class": library.UID(3), "RelativePath": library.UID(2)}
	for i, key := range strings.Fields("Birth Flags GroupID InodeNumber LastModified LastStatusChange Mode ProtectionClass Size UserID") {
		file[key] = 1000 + i
	}
	class := map[string]any{"$classname": "MBFile", "$classes": []any{"MBFile", "NSObject"}}
	data, err := library.Marshal(map[string]any{
		"$archiver": "NSKeyedArchiver", "$version": 100000, "$top": map[string]any{"root": library.UID(1)},
		"$objects": []any{"$null", file, "Media/DCIM/100APPLE/IMG_0001.HEIC", class},
	}, library.BinaryFormat)
	if err != nil {
		b.Fatal(err)
	}
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Parse(data); err != nil {
			b.Fatal(err)
		}
	}
}

func TestOddYears(t *testing.T) {
	for text, year := range map[string]int{"55840": 55840, "-001": -1, "-4712": -4712, "663": 663, "1": 1, "+12000": 12000, "02024": 2024} {
		got, err := Parse([]byte(xmlList("<date>" + text + "-03-01T22:13:20Z</date>")))
		want := Date(time.Date(year, 3, 1, 22, 13, 20, 0, time.UTC).Unix() - Epoch)
		if got != want || err != nil {
			t.Errorf("%s: got %v, %v, want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"10100-02-29T00:00:00Z", "24-01-02", "1234567890123456789-01-01T00:00:00Z"} {
		if got, err := Parse([]byte(xmlList("<date>" + text + "</date>"))); err == nil {
			t.Errorf("%s is taken for %v", text, got)
		}
	}
}
