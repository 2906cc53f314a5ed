package golden

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/readers"
)

func toc(files string) string { return "<xar><toc>" + files + "</toc></xar>" }

func TestXAROddities(t *testing.T) {
	const stored = "<offset>0</offset><length>4</length><size>4</size>"
	data := build.RawXAR(`<?xml version="1.0"?><!-- a comment --><xar><subdoc subdoc_name="x"><file><name>no member</name></file></subdoc><toc>
		<file id="1"><name>first</name><name enctype="base64">bGFz
			dA==</name><data>`+stored+`<contents><type>script</type></contents></data></file>
		<file id="2"><name><![CDATA[a<b]]>&#x26;&#13;</name><mode>0000</mode><ea><security.selinux fstype="ext3">`+stored+`</security.selinux></ea></file>
		<file id="3"><file id="4"><name>child</name><FinderCreateTime><time>1900-01-00T05:13:36</time></FinderCreateTime></file><name>implied</name></file>
		<file id='5'><name>alone</name><type link='original'>hardlink</type><flags><UserImmutable/></flags><acl><access>x</access></acl></file>
		<file id="6"><name>socket</name><type>socket</type></file>
	</toc></xar>`, []byte("heap and bytes that belong to nothing"))
	got, report, err := tryRead(pipe(data), settings{})
	check(t, err)
	sameTree(t, got, build.Tree{
		file("last", "heap"), withXattrs(withMode(file("a<b&\r", ""), 0), "security.selinux", "heap"), dir("implied"), file("implied/child", ""), file("alone", ""),
	}, xattrs|exactModes)
	equal(t, len(report.Losses), 2)
	wantError(t, errors.Join(report.LeftOut...), `"socket"`)
}

func TestXARReportsNumbersThatItCannotRead(t *testing.T) {
	for _, field := range []string{"<uid>nobody</uid>", "<type>block special</type><device><major>0x1f</major></device>"} {
		_, report, err := tryRead(pipe(build.RawXAR(toc("<file><name>a</name>"+field+"</file>"), nil)), settings{})
		check(t, err)
		contains(t, fmt.Sprint(report.Losses), "not valid numbers")
	}
}

func TestXARErrors(t *testing.T) {
	member := func(extra string) string {
		return toc("<file><name>a</name><data><offset>0</offset><length>4</length><size>4</size>" + extra + "</data></file>")
	}
	wrong := strings.Repeat("0", 40)
	for want, xml := range map[string]string{
		"archived digest":      member(`<archived-checksum style="sha1">` + wrong + `</archived-checksum>`),
		"extracted digest":     member(`<unarchived-checksum style="sha1">` + wrong + `</unarchived-checksum>`),
		`"application/x-next"`: member(`<encoding style="application/x-next"/>`),
		"offset":               member("<offset>-1</offset>"),
		"no name":              toc("<file/>"),
		`id "9"`:               toc(`<file id="1"><name>a</name><type link="9">hardlink</type></file>`),
		"another link":         toc(`<file id="1"><name>a</name><type link="1">hardlink</type></file>`),
		"closes no element":    toc("<file><name>a</file>"),
		"not an XML entity":    toc("<file><name>&a;</name></file>"),
		"not base64":           toc(`<file><name enctype="base64">!</name></file>`),
		"ends inside":          "<xar><toc>",
		"no <xar><toc>":        "<other/>",
	} {
		wantError(t, readError(build.RawXAR(xml, []byte("heap")), settings{}), want)
	}
}

func TestXARTableDigest(t *testing.T) {
	for _, algorithm := range []string{"sha1", "md5", "sha256", "sha384", "sha512"} {
		data := build.XAR(build.Tree{file("a", "")}, build.XAROptions{Checksum: algorithm})
		data[len(data)-1] ^= 1
		wantError(t, readError(data, settings{}), "table of contents", algorithm, "checksum mismatch")
		got, report, err := tryRead(pipe(data), settings{run: convert.Options{KeepGoing: true}})
		check(t, err)
		equal(t, len(got)+len(report.LeftOut), 2)
	}
}

// describe returns the layers of an input as text.
func describe(t *testing.T, data []byte) string {
	t.Helper()
	src, err := readers.NewReader(pipe(data), readers.Options{})
	check(t, err)
	_, err = convert.Verify(context.Background(), src, convert.Options{})
	check(t, errors.Join(err, src.Close()))
	return fmt.Sprint(src.Layers())
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	wantError(t, errors.New(text), parts...)
}

func TestPackageFacts(t *testing.T) {
	contains(t, describe(t, inputNamed("pkg-pbzx").encode(nil)),
		"header_size=28", "creation_time=2023-11-14T22:13:20", "identifier=org.example.demo", "version=1.2", "install_location=/opt/demo", "codec=xz", "dialect=odc")

	signed := build.RawXAR(toc(`<signature style="RSA"><offset>0</offset><size>0</size><KeyInfo xmlns="x"><X509Data><X509Certificate>`+
		certificate(t, "Developer ID Installer: Example")+`</X509Certificate><X509Certificate>AAAA</X509Certificate></X509Data></KeyInfo></signature>`), nil)
	facts := describe(t, signed)
	if contains(t, facts, "style=RSA", "CN=Developer ID Installer: Example", "unreadable certificate", "not checked"); strings.Contains(facts, "trust") {
		t.Errorf("the facts speak of trust: %s", facts)
	}
}

func TestXARDetails(t *testing.T) {
	src, err := readers.NewReader(pipe(build.XAR(build.Tree{withXattrs(file("a", "abc"), "k", "v")}, build.XAROptions{})), readers.Options{})
	check(t, err)
	e, err := src.Next()
	check(t, err)
	contains(t, slog.GroupValue(e.Details()...).String(),
		"id=1", "size=3", "encoding=application/x-gzip", "extracted_checksum=a9993e364706816aba3e25717850c26c9cd0d89d", "name=k", "mtime=2023-11-14T22:13:20Z")
	_, err = src.Next()
	equal(t, err == io.EOF, true)
	check(t, src.Close())
}

func TestWhatIsAPackage(t *testing.T) {
	tree := build.Tree{file("a", "x")}
	packed := string(build.Gzip(plainCPIO(tree)))
	for _, members := range []build.Tree{
		{file("Payload", packed)},
		{file("Content", "text"), file("Metadata", "text")},
		{file("PackageInfo", ""), dir("sub"), file("sub/Payload", packed), file("Scripts", "")},
	} {
		sameTree(t, read(t, build.XAR(members, build.XAROptions{}), settings{}), members, everything)
	}
	product := build.Tree{file("Distribution", ""), dir("a.pkg"), file("a.pkg/Scripts", packed), file("a.pkg/PackageInfo", "")}
	data := build.XAR(product, build.XAROptions{})
	sameTree(t, read(t, data, settings{}), slices.Concat(product[:2], below("a.pkg/Scripts", tree), product[3:]), everything)
	sameTree(t, read(t, data, settings{read: readers.Options{Raw: true}}), product, everything)

	got, report, err := tryRead(pipe(payload([]byte("no archive"))), settings{})
	check(t, err)
	equal(t, string(got[1].Data)+", "+report.Losses[0].Path, "no archive, Payload")
	wantError(t, readError(payload(build.PBZHeader('m', 1)), settings{}), `"Payload"`, "LZRAVEN")
}
