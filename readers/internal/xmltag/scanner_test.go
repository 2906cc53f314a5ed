package xmltag

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
)

// ours and theirs list the tags, with their attributes and the text of the leaves.

func ours(r io.Reader) (tags []string, err error) {
	s, err := NewScanner(r)
	for err == nil {
		var kind Kind
		if kind, err = s.Next(); err == nil && kind == End {
			tags = append(tags, fmt.Sprintf("</%s> %q", s.Name, s.Text))
		} else if err == nil {
			tags = append(tags, fmt.Sprintf("<%s>", s.Name))
			for _, a := range s.Attrs {
				tags = append(tags, fmt.Sprintf("%s=%q", a.Name, a.Value))
			}
		}
	}
	return tags, err
}

func theirs(r io.Reader) (tags []string, err error) {
	var text []byte
	for d, leaf := xml.NewDecoder(r), false; ; {
		t, err := d.RawToken()
		switch t := t.(type) {
		case nil:
			return tags, err
		case xml.StartElement:
			tags = append(tags, "<"+t.Name.Local+">")
			text = nil
			leaf = true
			for _, a := range t.Attr {
				tags = append(tags, fmt.Sprintf("%s=%q", a.Name.Local, a.Value))
			}
		case xml.CharData:
			if leaf {
				text = append(text, t...)
			}
		case xml.EndElement:
			tags = append(tags, fmt.Sprintf("</%s> %q", t.Name.Local, text))
			text = nil
			leaf = false
		case xml.Directive:
			return nil, errOpenTag // the internal subset of a DOCTYPE is not followed
		}
	}
}

const tableXML = `<xar><!-- <not a="tag"> --><toc>
 <file id="1" note = 'a > "b" &amp; c'><name>caf&#233; &lt;&#x6C34;&gt;</name ><type/>
  <link><![CDATA[a]]b<c>&]]> and<?pi ?> more</link><encoding style="application/x-gzip" /></file>
</toc></xar>`

func FuzzScanner(f *testing.F) {
	f.Add([]byte(xml.Header + tableXML))
	f.Add([]byte("<a b='c'd=\"\"></a\n>"))
	f.Fuzz(func(t *testing.T, data []byte) {
		got, gotErr := ours(bytes.NewReader(data))
		want, err := theirs(bytes.NewReader(data))
		// The scanner keeps carriage returns and prefixes, and knows more encodings.
		if err != io.EOF || bytes.ContainsAny(data, "\r:") || bytes.Contains(data[bytes.Index(data, []byte("UTF-8"))+1:], []byte("encoding=")) {
			return
		}
		if diff := cmp.Diff(want, got); diff != "" || gotErr != io.EOF {
			t.Errorf("%v (-encoding/xml +ours):\n%s", gotErr, diff)
		}
	})
}

// Each shift moves the buffer's end to another place in the markup.
func TestScannerAcrossItsBuffer(t *testing.T) {
	for shift := range len(tableXML) {
		text := "<a>" + strings.Repeat(" ", 64<<10-shift) + tableXML + "</a>"
		want, _ := theirs(strings.NewReader(text))
		got, err := ours(iotest.HalfReader(strings.NewReader(text)))
		if diff := cmp.Diff(want, got); diff != "" || err != io.EOF {
			t.Fatalf("shifted by %d: %v\n%s", shift, err, diff)
		}
	}
}

func BenchmarkScanner(b *testing.B) {
	text := strings.Repeat(tableXML, 10_000)
	b.Run("ours", func(b *testing.B) {
		for b.SetBytes(int64(len(text))); b.Loop(); {
			for s, err := NewScanner(strings.NewReader(text)); err == nil; {
				_, err = s.Next()
			}
		}
	})
	b.Run("encoding/xml", func(b *testing.B) {
		for b.SetBytes(int64(len(text))); b.Loop(); {
			for d, err := xml.NewDecoder(strings.NewReader(text)), error(nil); err == nil; {
				_, err = d.RawToken()
			}
		}
	})
}

func TestPlainElement(t *testing.T) {
	for xml, want := range map[string]string{
		"<r>\n <a>text</a></r>": "text", "<r><a></a></r>": "",
		"<r><a k='v'>x</a></r>": "declined", "<r><a>&lt;</a></r>": "declined", "<r><a><b/></a></r>": "declined", "<r><a/></r>": "declined",
		"<r><ab>x</ab></r>": "declined", "<r><a>x</ab></r>": "declined", "<r><a>x</a": "declined", "<r/><a>x</a>": "declined",
	} {
		s, err := NewScanner(strings.NewReader(xml))
		if err != nil {
			t.Fatal(err)
		}
		if _, err := s.Next(); err != nil {
			t.Fatal(err)
		}
		text, ok := s.PlainElement("a")
		if !ok {
			text = []byte("declined")
		} else if kind, err := s.Next(); err != nil || kind != End || s.Leaf {
			t.Errorf("%q: the root does not end after the element", xml)
		}
		if string(text) != want {
			t.Errorf("%q: got %q, want %q", xml, text, want)
		}
	}
}
