package xarfile

import (
	"bytes"
	"context"
	"crypto/sha1"
	"encoding/base64"
	"fmt"
	"io"
	"path"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/klauspost/compress/zlib"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
)

// The table of contents has a <file> for each name, inside that of its directory:
//
//	<file id="2">
//	  <name>a</name> <type>file</type> <mode>0644</mode> <uid>0</uid> <gid>0</gid> <mtime>...</mtime>
//	  <ea id="0"> <name>note</name> BLOB </ea>
//	  <data> BLOB </data>
//	</file>
//
// A BLOB is an offset in the heap, two sizes, an encoding and two digests. The first name of
// a hard-linked file has its blobs, and the others refer to its id.
//
// The ids and the heap follow the order of the table, with attributes before content, since
// bsdtar can read only that order from a pipe. There is no creation time, so that the same
// entries give the same bytes.

// A table is what the rest of the archive needs of one that has been written.
type table struct {
	size   int64   // before packing
	digest []byte  // after packing
	heap   []*blob // in order
}

type tableWriter struct {
	table
	job    *convert.Job
	packer *zlib.Writer
	xml    bytes.Buffer // not yet packed

	offset       int64 // in the heap, of the next blob
	files, attrs int   // the ids used so far
}

// writeTable writes the table of the members to w, packed.
func writeTable(w io.Writer, job *convert.Job, members []*member) (table, error) {
	digest := sha1.New()
	t := &tableWriter{job: job, packer: zlib.NewWriter(io.MultiWriter(w, digest)), offset: sha1.Size}
	t.printf("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<xar>\n<toc>\n")
	t.printf("<checksum style=\"sha1\"><offset>0</offset><size>%d</size></checksum>\n", sha1.Size)
	if err := t.members(members); err != nil {
		return table{}, err
	}
	t.printf("</toc>\n</xar>\n")
	if err := t.flush(); err != nil {
		return table{}, err
	}
	err := t.packer.Close()
	t.digest = digest.Sum(nil)
	return t.table, err
}

func (t *tableWriter) printf(format string, args ...any) { fmt.Fprintf(&t.xml, format, args...) }

func (t *tableWriter) flush() error {
	t.size += int64(t.xml.Len())
	if err := limit.TableSize.Check(t.size); err != nil { // our own reader would refuse it
		return err
	}
	if _, err := t.xml.WriteTo(t.packer); err != nil {
		return err
	}
	return context.Cause(t.job.Context())
}

func (t *tableWriter) members(members []*member) error {
	for _, m := range members {
		t.files++
		t.printf("<file id=\"%d\">", t.files)
		t.describe(m)
		t.printf("\n")
		if err := t.flush(); err != nil {
			return err
		}
		if err := t.members(m.children); err != nil {
			return err
		}
		t.printf("</file>\n")
	}
	return nil
}

var typeNames = map[convert.Type]string{
	convert.TypeFile: "file", convert.TypeDir: "directory", convert.TypeSymlink: "symlink", convert.TypeFIFO: "fifo",
	convert.TypeCharDevice: "character special", convert.TypeBlockDevice: "block special",
}

func (t *tableWriter) describe(m *member) {
	f := m.file
	t.text("name", path.Base(m.path))
	isFirstName := f.id == 0
	switch {
	case !isFirstName:
		t.printf(`<type link="%d">hardlink</type>`, f.id)
	case f.names > 1:
		t.printf(`<type link="original">hardlink</type>`)
	default:
		t.printf("<type>%s</type>", typeNames[f.kind])
	}
	switch f.kind {
	case convert.TypeSymlink:
		t.detail(m, "link", f.target)
	case convert.TypeCharDevice, convert.TypeBlockDevice:
		t.printf("<device><major>%d</major><minor>%d</minor></device>", f.major, f.minor)
	}
	t.printf("<mode>%04o</mode>", f.mode)
	t.owner(m)
	t.time(m)
	if isFirstName {
		f.id = t.files
		t.contents(m)
	}
}

func (t *tableWriter) owner(m *member) {
	o := m.file.owner.Value()
	t.printf("<uid>%d</uid><gid>%d</gid>", o.uid, o.gid)
	if o.user != "" {
		t.detail(m, "user", o.user)
	}
	if o.group != "" {
		t.detail(m, "group", o.group)
	}
}

// The year has four digits, and bsdtar reads none before 1900.
var (
	firstTime = time.Date(1900, 1, 1, 0, 0, 0, 0, time.UTC).Unix()
	lastTime  = time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC).Unix()
)

func (t *tableWriter) time(m *member) {
	seconds := min(max(m.file.seconds, firstTime), lastTime)
	if seconds != m.file.seconds {
		t.job.Lose(m.path, "times before 1900 or after 9999 do not fit a XAR")
	}
	t.printf("<mtime>%s</mtime>", time.Unix(seconds, 0).UTC().Format(time.RFC3339))
}

func (t *tableWriter) contents(m *member) {
	f := m.file
	for i := range f.attributes {
		t.printf(`<ea id="%d">`, t.attrs)
		t.attrs++
		t.detail(m, "name", f.attributes[i].name)
		t.blob(&f.attributes[i].blob)
		t.printf("</ea>")
	}
	if f.data.size > 0 {
		t.printf("<data>")
		t.blob(&f.data)
		t.printf("</data>")
	}
}

// blob gives b the next place in the heap.
func (t *tableWriter) blob(b *blob) {
	encoding := "application/octet-stream"
	if b.inZlib {
		encoding = "application/x-gzip" // which has always meant zlib
	}
	t.printf(`<offset>%d</offset><length>%d</length><size>%d</size><encoding style="%s"/>`, t.offset, b.length, b.size, encoding)
	t.printf(`<archived-checksum style="sha1">%x</archived-checksum>`, b.storedDigest[:])
	t.printf(`<extracted-checksum style="sha1">%x</extracted-checksum>`, b.plainDigest[:])
	t.offset += b.length
	t.heap = append(t.heap, b)
}

// detail is text for any element but a file's name, which is the only one that other
// programs take in base64.
func (t *tableWriter) detail(m *member, element, text string) {
	if !fitsXML(text) {
		t.job.Lose(m.path, "link targets, attributes' names and owners that XML cannot hold are in base64, which other programs do not decode")
	}
	t.text(element, text)
}

func (t *tableWriter) text(element, text string) {
	if fitsXML(text) {
		t.printf("<%s>%s</%[1]s>", element, escape(text))
		return
	}
	t.printf(`<%s enctype="base64">%s</%[1]s>`, element, base64.StdEncoding.EncodeToString([]byte(text)))
}

// A parser would turn a carriage return into a line feed.
var escaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "\r", "&#13;")

func escape(text string) string {
	if text[0] <= ' ' { // 7-Zip would drop white space at the start
		return fmt.Sprintf("&#%d;%s", text[0], escaper.Replace(text[1:]))
	}
	return escaper.Replace(text)
}

// fitsXML reports whether text has only the characters of XML 1.0, and more than white
// space, which bsdtar takes for layout.
func fitsXML(text string) bool {
	forbidden := func(r rune) bool { return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xfffe || r == 0xffff }
	return utf8.ValidString(text) && !strings.ContainsFunc(text, forbidden) && strings.Trim(text, " \t\n\r") != ""
}
