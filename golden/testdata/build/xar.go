package build

import (
	"bytes"
	"cmp"
	"crypto"
	_ "crypto/md5" // for crypto.Hash.New
	"crypto/sha1"
	_ "crypto/sha256" // likewise
	_ "crypto/sha512" // likewise
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"fmt"
	"path"
	"slices"
	"strings"
)

// XAROptions vary a xar.
type XAROptions struct {
	Encoding string // "octet-stream", "x-gzip" (the default), "x-bzip2", "x-xz" or "x-lzma"
	Checksum string // "none", "sha1" (the default), "md5", "sha256", "sha512" or "sha384"
	// Backwards lists siblings in reverse, which puts hard links before their files,
	// and gives each name after the children.
	Backwards bool
}

var (
	xarEncoders = map[string]func([]byte) []byte{"octet-stream": bytes.Clone, "x-gzip": Zlib, "x-bzip2": Bzip2, "x-xz": XZ, "x-lzma": LZMA}
	xarHashes   = map[string]crypto.Hash{"sha1": crypto.SHA1, "md5": crypto.MD5, "sha256": crypto.SHA256, "sha384": crypto.SHA384, "sha512": crypto.SHA512}
	xarTypes    = map[byte]string{Regular: "file", Dir: "directory", Symlink: "symlink", FIFO: "fifo", Char: "character special", Block: "block special"}
)

func sum(h crypto.Hash, data []byte) []byte {
	d := h.New()
	d.Write(data)
	return d.Sum(nil)
}

func xmlText(s string) string {
	var b strings.Builder
	check(xml.EscapeText(&b, []byte(s)))
	return b.String()
}

type xarBuilder struct {
	XAROptions
	tree     Tree
	inodes   []int
	names    map[int]int
	children map[string][]int
	toc      strings.Builder
	heap     []byte
}

// XAR encodes a tree as a xar.
func XAR(t Tree, o XAROptions) []byte {
	o.Encoding = cmp.Or(o.Encoding, "x-gzip")
	o.Checksum = cmp.Or(o.Checksum, "sha1")
	b := &xarBuilder{XAROptions: o, tree: t, children: map[string][]int{}}
	b.inodes, b.names = t.inodes()
	for i, f := range t {
		b.children[path.Dir(f.Path)] = append(b.children[path.Dir(f.Path)], i)
	}
	b.toc.WriteString(xml.Header + "<xar>\n <toc>\n  <creation-time>2023-11-14T22:13:20</creation-time>\n")
	h, hashed := xarHashes[o.Checksum]
	if hashed {
		b.heap = make([]byte, h.Size())
		fmt.Fprintf(&b.toc, "  <checksum style=%q><offset>0</offset><size>%d</size></checksum>\n", o.Checksum, h.Size())
	}
	b.directory(".")
	b.toc.WriteString(" </toc>\n</xar>\n")

	packed := Zlib([]byte(b.toc.String()))
	if hashed {
		copy(b.heap, sum(h, packed))
	}
	algorithm := slices.Index([]string{"none", "sha1", "md5", "sha256", "sha512"}, o.Checksum)
	var name []byte
	if algorithm < 0 {
		algorithm = 3
		name = append([]byte(o.Checksum), make([]byte, 36-len(o.Checksum))...)
	}
	return slices.Concat(XARHeader(len(name), len(packed), int64(b.toc.Len()), algorithm), name, packed, b.heap)
}

// XARHeader encodes the fixed part of a header that has extra more bytes.
func XARHeader(extra, packed int, plain int64, algorithm int) []byte {
	be := binary.BigEndian
	header := be.AppendUint16(be.AppendUint16([]byte("xar!"), uint16(28+extra)), 1)
	return be.AppendUint32(be.AppendUint64(be.AppendUint64(header, uint64(packed)), uint64(plain)), uint32(algorithm))
}

// RawXAR frames a table of contents as it is, without a checksum.
func RawXAR(toc string, heap []byte) []byte {
	packed := Zlib([]byte(toc))
	return slices.Concat(XARHeader(0, len(packed), int64(len(toc)), 0), packed, heap)
}

func (b *xarBuilder) directory(dir string) {
	children := b.children[dir]
	if b.Backwards {
		slices.Reverse(children)
	}
	for _, i := range children {
		b.file(i)
	}
}

func (b *xarBuilder) file(i int) {
	f := b.tree[i]
	inode := b.inodes[i]
	put := func(format string, args ...any) { fmt.Fprintf(&b.toc, "   "+format+"\n", args...) }
	name := "<name>" + xmlText(path.Base(f.Path)) + "</name>"
	if strings.ContainsFunc(path.Base(f.Path), func(r rune) bool { return r > 0xff || r < ' ' }) {
		name = `<name enctype="base64">` + base64.StdEncoding.EncodeToString([]byte(path.Base(f.Path))) + "</name>"
	}
	put(`<file id="%d">`, i+1)
	if !b.Backwards {
		put("%s", name)
	}
	if f.Kind == Regular && len(f.Data) > 0 {
		put("<data>%s</data>", b.blob(f.Data))
	}
	for n, a := range f.Xattrs {
		put(`<ea id="%d">%s<name>%s</name></ea>`, n, b.blob(a.Value), xmlText(a.Name))
	}
	switch {
	case f.Kind == HardLink:
		put(`<type link="%d">hardlink</type>`, inode)
	case b.names[inode] > 1:
		put(`<type link="original">hardlink</type>`)
	default:
		put("<type>%s</type>", xarTypes[f.Kind])
	}
	switch f.Kind {
	case Dir:
		b.directory(f.Path)
	case Symlink:
		put(`<link type="file">%s</link>`, xmlText(f.Link))
	case Char, Block:
		put("<device><major>%d</major><minor>%d</minor></device>", f.Major, f.Minor)
	}
	put("<mtime>%s</mtime><mode>%04o</mode><uid>%d</uid><gid>%d</gid>", f.Time.UTC().Format("2006-01-02T15:04:05Z"), f.Mode, f.UID, f.GID)
	if b.Backwards {
		put("%s", name)
	}
	put("</file>")
}

func (b *xarBuilder) blob(data []byte) string {
	packed := xarEncoders[b.Encoding](data)
	offset := len(b.heap)
	b.heap = append(b.heap, packed...)
	return fmt.Sprintf(`<length>%d</length><offset>%d</offset><size>%d</size><encoding style="application/%s"/>`+
		`<archived-checksum style="sha1">%x</archived-checksum><extracted-checksum style="SHA1">%x</extracted-checksum>`,
		len(packed), offset, len(data), b.Encoding, sha1.Sum(packed), sha1.Sum(data))
}

// PackageInfo is that of the packages that Pkg makes.
const PackageInfo = `<pkg-info identifier="org.example.demo" version="1.2" install-location="/opt/demo"/>`

// Pkg encodes a component package with one payload member.
func Pkg(member string, payload []byte) []byte {
	return XAR(Tree{
		{Kind: Regular, Path: "PackageInfo", Mode: 0o644, Time: Epoch, Data: []byte(PackageInfo)},
		{Kind: Regular, Path: member, Mode: 0o644, Time: Epoch, Data: payload},
	}, XAROptions{Encoding: "octet-stream"})
}

// XIP encodes a xip around its packed content.
func XIP(content []byte) []byte {
	return XAR(Tree{
		{Kind: Regular, Path: "Content", Data: content, Time: Epoch},
		{Kind: Regular, Path: "Metadata", Time: Epoch, Data: []byte("<plist><dict><key>Version</key><integer>1</integer></dict></plist>")},
	}, XAROptions{Encoding: "octet-stream"})
}
