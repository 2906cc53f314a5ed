package rig

import (
	"bytes"
	"compress/zlib"
	"crypto/sha1"
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"fmt"
	"io"
	"path"
	"strconv"
	"time"

	"github.com/unapple/unapple/golden/testdata/build"
)

type xarFile struct {
	ID   string  `xml:"id,attr"`
	Name xarText `xml:"name"`
	Type struct {
		Name string `xml:",chardata"`
		Link string `xml:"link,attr"`
	} `xml:"type"`
	Link     xarText   `xml:"link"`
	Mode     string    `xml:"mode"`
	UID      int       `xml:"uid"`
	GID      int       `xml:"gid"`
	Time     time.Time `xml:"mtime"`
	Major    int       `xml:"device>major"`
	Minor    int       `xml:"device>minor"`
	Xattrs   []xarBlob `xml:"ea"`
	Data     *xarBlob  `xml:"data"`
	Children []xarFile `xml:"file"`
}

type xarText struct {
	Text     string `xml:",chardata"`
	Encoding string `xml:"enctype,attr"`
}

type xarBlob struct {
	Name     xarText `xml:"name"`
	Offset   int     `xml:"offset"`
	Length   int     `xml:"length"`
	Size     int     `xml:"size"`
	Encoding struct {
		Style string `xml:"style,attr"`
	} `xml:"encoding"`
	Archived  string `xml:"archived-checksum"`
	Extracted string `xml:"extracted-checksum"`
}

type xarParser struct {
	t    T
	heap []byte
	used int // of the heap
	byID map[string]string
	c    Collector
}

// ParseXAR returns the tree in a XAR. It requires every digest, and a heap that has no gap
// and is in the order of the table.
func ParseXAR(t T, data []byte) build.Tree {
	t.Helper()
	const headerSize = 28
	Equal(t, string(data[:8]), "xar!\x00\x1c\x00\x01")
	heapStart := headerSize + binary.BigEndian.Uint64(data[8:])
	table := inflate(t, data[headerSize:heapStart])
	Equal(t, uint64(len(table)), binary.BigEndian.Uint64(data[16:]))
	p := &xarParser{t: t, heap: data[heapStart:], used: sha1.Size, byID: map[string]string{}}
	Equal(t, [sha1.Size]byte(p.heap), sha1.Sum(data[headerSize:heapStart]))

	var toc struct {
		Files []xarFile `xml:"toc>file"`
	}
	Check(t, xml.Unmarshal(table, &toc))
	p.files("", toc.Files)
	Equal(t, p.used, len(p.heap))
	return p.c.Tree
}

func inflate(t T, packed []byte) []byte {
	r, err := zlib.NewReader(bytes.NewReader(packed))
	Check(t, err)
	plain, err := io.ReadAll(r)
	Check(t, err)
	return plain
}

func (p *xarParser) files(dir string, files []xarFile) {
	kinds := map[string]byte{"file": '-', "hardlink": '-', "directory": 'd', "symlink": 'l', "fifo": 'p', "character special": 'c', "block special": 'b'}
	for _, x := range files {
		mode, err := strconv.ParseUint(x.Mode, 8, 32)
		Check(p.t, err)
		f := build.File{
			Kind: kinds[x.Type.Name], Path: path.Join(dir, p.text(x.Name)), Link: p.text(x.Link), Mode: uint32(mode), Time: x.Time,
			UID: x.UID, GID: x.GID, Major: x.Major, Minor: x.Minor,
		}
		if original, ok := p.byID[x.Type.Link]; ok {
			f.Kind, f.Link = build.HardLink, original
		}
		for _, a := range x.Xattrs {
			f = build.WithXattrs(f, p.text(a.Name), string(p.blob(a)))
		}
		if x.Data != nil {
			f.Data = p.blob(*x.Data)
		}
		p.byID[x.ID] = f.Path
		p.c.add(f)
		p.files(f.Path, x.Children)
	}
}

func (p *xarParser) text(x xarText) string {
	if x.Encoding != "base64" {
		return x.Text
	}
	text, err := base64.StdEncoding.DecodeString(x.Text)
	Check(p.t, err)
	return string(text)
}

func (p *xarParser) blob(b xarBlob) []byte {
	Equal(p.t, b.Offset, p.used)
	p.used += b.Length
	content := p.heap[b.Offset:p.used]
	Equal(p.t, b.Archived, fmt.Sprintf("%x", sha1.Sum(content)))
	if b.Encoding.Style != "application/octet-stream" {
		Equal(p.t, b.Encoding.Style, "application/x-gzip")
		content = inflate(p.t, content)
	}
	Equal(p.t, b.Size, len(content))
	Equal(p.t, b.Extracted, fmt.Sprintf("%x", sha1.Sum(content)))
	return content
}
