package xar_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha1"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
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
	got, report, err := rig.TryRead(rig.Pipe(data), rig.Settings{})
	rig.Check(t, err)
	rig.SameTree(t, got, build.Tree{
		build.NewFile("last", "heap"), build.WithXattrs(build.WithMode(build.NewFile("a<b&\r", ""), 0), "security.selinux", "heap"), build.NewDir("implied"), build.NewFile("implied/child", ""), build.NewFile("alone", ""),
	}, rig.Xattrs|rig.ExactModes)
	rig.Equal(t, len(report.Losses), 2)
	rig.WantError(t, errors.Join(report.LeftOut...), `"socket"`)
}

func TestXARReportsNumbersThatItCannotRead(t *testing.T) {
	for _, field := range []string{"<uid>nobody</uid>", "<type>block special</type><device><major>0x1f</major></device>"} {
		_, report, err := rig.TryRead(rig.Pipe(build.RawXAR(toc("<file><name>a</name>"+field+"</file>"), nil)), rig.Settings{})
		rig.Check(t, err)
		rig.Contains(t, fmt.Sprint(report.Losses), "not valid numbers")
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
		rig.WantError(t, rig.ReadError(build.RawXAR(xml, []byte("heap")), rig.Settings{}), want)
	}
}

func TestXARTableDigest(t *testing.T) {
	for _, algorithm := range []string{"sha1", "md5", "sha256", "sha384", "sha512"} {
		data := build.XAR(build.Tree{build.NewFile("a", "")}, build.XAROptions{Checksum: algorithm})
		data[len(data)-1] ^= 1
		rig.WantError(t, rig.ReadError(data, rig.Settings{}), "table of contents", algorithm, "checksum mismatch")
		got, report, err := rig.TryRead(rig.Pipe(data), rig.Settings{Run: convert.Options{KeepGoing: true}})
		rig.Check(t, err)
		rig.Equal(t, len(got)+len(report.LeftOut), 2)
	}
}

func TestXARFacts(t *testing.T) {
	rig.Contains(t, rig.Describe(t, build.XAR(nil, build.XAROptions{})), "header_size=28", "creation_time=2023-11-14T22:13:20")

	signed := build.RawXAR(toc(`<signature style="RSA"><offset>0</offset><size>0</size><KeyInfo xmlns="x"><X509Data><X509Certificate>`+
		certificate(t, "Developer ID Installer: Example")+`</X509Certificate><X509Certificate>AAAA</X509Certificate></X509Data></KeyInfo></signature>`), nil)
	facts := rig.Describe(t, signed)
	rig.Contains(t, facts, "style=RSA", "CN=Developer ID Installer: Example", "unreadable certificate", "not checked")
	if strings.Contains(facts, "trust") {
		t.Errorf("the facts speak of trust: %s", facts)
	}
}

func TestXARDetails(t *testing.T) {
	src, err := readers.NewReader(rig.Pipe(build.XAR(build.Tree{build.WithXattrs(build.NewFile("a", "abc"), "k", "v")}, build.XAROptions{})), readers.Options{})
	rig.Check(t, err)
	e, err := src.Next()
	rig.Check(t, err)
	rig.Contains(t, slog.GroupValue(e.Details()...).String(),
		"id=1", "size=3", "encoding=application/x-gzip", "extracted_checksum=a9993e364706816aba3e25717850c26c9cd0d89d", "name=k", "mtime=2023-11-14T22:13:20Z")
	_, err = src.Next()
	rig.Equal(t, err == io.EOF, true)
	rig.Check(t, src.Close())
}

// certificate returns one in base64.
func certificate(t *testing.T, name string) string {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	rig.Check(t, err)
	template := &x509.Certificate{Subject: pkix.Name{CommonName: name}}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	rig.Check(t, err)
	return base64.StdEncoding.EncodeToString(der)
}

// FuzzXAR works on the XML, since a change to the packed table never gets past zlib.
func FuzzXAR(f *testing.F) {
	tree := rig.SmallTree()
	payload := build.CPIO(tree, build.CPIOOptions{Filler: true})
	for _, data := range [][]byte{
		build.XAR(tree, build.XAROptions{Encoding: "octet-stream", Checksum: "none", Backwards: true}),
		build.XAR(tree, build.XAROptions{Encoding: "x-lzma", Checksum: "sha384"}),
		build.Pkg("Payload", build.Gzip(payload)),
		build.XIP(build.PBZ('x', 900, payload)),
	} {
		start := int(data[5])
		heap := start + int(data[14])<<8 + int(data[15])
		xml := rig.Read(f, data[start:heap], rig.Settings{})[0].Data
		xml = slices.Concat([]byte("<xar><toc><signature><X509Certificate>MAA=</X509Certificate></signature>"), xml[rig.Find(f, xml, "<file"):])
		f.Add([]byte(nil), checksums.ReplaceAll(xml, nil), data[heap:], uint8(0))
		f.Add([]byte{0, 28}, xml, data[heap:], uint8(1))
	}
	f.Fuzz(func(t *testing.T, header, xml, heap []byte, mode uint8) {
		data := build.RawXAR(string(xml), heap)
		copy(data[4:], header)
		rig.Exercise(t, data, mode)
	})
}

var checksums = regexp.MustCompile(`<archived-checksum.*</extracted-checksum>`)

func TestUnreadableAttributesLeaveTheFile(t *testing.T) {
	const place = "<offset>0</offset><length>4</length><size>4</size>"
	for cause, fields := range map[string]string{
		"checksum mismatch":  place + `<archived-checksum style="sha1">` + strings.Repeat("0", 40) + `</archived-checksum>`,
		"zlib":               place + `<encoding style="application/x-gzip"/>`,
		"cut short":          "<offset>900</offset><length>4</length><size>4</size>",
		"not a valid number": "<offset>-1</offset><length>4</length><size>4</size>",
		"is unknown":         place + `<encoding style="application/x-next"/>`,
	} {
		t.Run(cause, func(t *testing.T) {
			attributes := "<ea><name>stale</name>" + fields + "</ea><ea><name>sound</name>" + place + "</ea>"
			data := build.RawXAR(toc("<file><name>a</name><data>"+place+"</data>"+attributes+"</file>"), []byte("heap"))

			got, report, err := rig.TryRead(rig.Pipe(data), rig.Settings{})
			rig.Check(t, err)
			rig.SameTree(t, got, build.Tree{build.WithXattrs(build.NewFile("a", "heap"), "sound", "heap")}, rig.Xattrs)
			rig.Contains(t, fmt.Sprint(report.Warnings), `"stale"`, cause)

			_, report, err = rig.TryRead(rig.Pipe(data), rig.Settings{Run: convert.Options{Xattrs: convert.XattrsNone}})
			rig.Check(t, err)
			rig.Equal(t, rig.IsSilent(report), true)
		})
	}
}

func TestEmptyAttributeWithTheDigestOfAStream(t *testing.T) {
	digests := fmt.Sprintf(`<archived-checksum style="sha1">%x</archived-checksum><extracted-checksum style="sha1">%x</extracted-checksum>`,
		sha1.Sum(build.Bzip2(nil)), sha1.Sum(nil))
	data := build.RawXAR(toc(`<file><name>a</name><ea><name>flag</name><encoding style="application/x-bzip2"/>`+digests+"</ea></file>"), nil)
	rig.SameTree(t, rig.Read(t, data, rig.Settings{}), build.Tree{build.WithXattrs(build.NewFile("a", ""), "flag", "")}, rig.Xattrs)
}
