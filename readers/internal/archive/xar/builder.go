package xar

import (
	"bufio"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/xmltag"
)

// A builder holds the state of reading a table.
type builder struct {
	*table
	job     *convert.Job
	watched []string      // the names of landmarks
	out     *bufio.Writer // to records
	written int64

	fileKey, last *key
	elements      []*key
	open          []openFile
	pending       []byte // the records of the open files, innermost last
	base64        bool   // of the current element's text
}

type openFile struct {
	index, start int
	landmark     string
}

const (
	// maxKeys bounds the distinct places in a table. Real ones have under 100.
	maxKeys = 1 << 16
	// recordMemory holds about 200,000 files; more go to a temporary file.
	recordMemory = 48
	// recordFallback is for a machine that has no place for a temporary file.
	recordFallback = 512
)

func readTable(r io.Reader, env *format.Env, landmarks []string) (*table, error) {
	t := &table{seed: maphash.MakeSeed(), links: map[uint64]*linkSet{}, landmarks: map[landmark]int{}}
	t.records.MemoryMiB = recordMemory
	t.records.FallbackMiB = recordFallback
	t.records.Host = env
	root := new(key)
	b := &builder{table: t, job: env.Job, watched: landmarks, fileKey: &key{id: 1, name: "file"}, last: root, elements: []*key{root}}
	b.out = bufio.NewWriterSize(&t.records, 64<<10)
	t.keys = []*key{root, b.fileKey}
	if err := b.scan(r); err != nil {
		return nil, errors.Join(err, t.records.Close())
	}
	t.top = record(b.pending)
	for i := range t.files.count {
		if set := t.links[t.files.at(i).id]; set != nil && set.original < 0 {
			set.original = i
		}
	}
	return t, nil
}

func (b *builder) scan(r io.Reader) error {
	s, err := xmltag.NewScanner(r)
	for err == nil {
		err = b.step(s)
	}
	xar := b.keys[0].children["xar"]
	switch {
	case err != io.EOF:
		return err
	case len(b.elements) > 1:
		return errors.New("the XML ends inside an element")
	case xar == nil || xar.children["toc"] == nil:
		return errors.New("the XML has no <xar><toc>")
	}
	return b.out.Flush()
}

func (b *builder) step(s *xmltag.Scanner) error {
	if err := b.takePlain(s); err != nil {
		return err
	}
	kind, err := s.Next()
	switch {
	case err != nil:
		return err
	case kind == xmltag.Start:
		return b.start(s)
	}
	return b.end(s)
}

// takePlain is the short way through most of a table, where each <file> has the same
// elements as the last, with only text in them.
func (b *builder) takePlain(s *xmltag.Scanner) error {
	parent := b.elements[len(b.elements)-1]
	for k := b.last.next; k != nil && k.plain && k.parent == parent; k = k.next {
		text, ok := s.PlainElement(k.name)
		if !ok {
			break
		}
		b.last = k
		if err := b.addText(k, text); err != nil {
			return err
		}
	}
	return nil
}

// child returns the key of an element or, with the prefix "@", of an attribute.
func (b *builder) child(parent *key, prefix string, name []byte) (*key, error) {
	k := b.last.next
	predicted := k != nil && k.parent == parent && strings.HasPrefix(k.name, prefix) && k.name[len(prefix):] == string(name)
	if !predicted {
		k = parent.children[prefix+string(name)]
	}
	if k == nil {
		k = b.newKey(parent, prefix+string(name))
		if len(b.keys) > maxKeys || len(k.path) > 1024 {
			return nil, errors.New("the XML has too many kinds of element, or nests them too deeply")
		}
	}
	b.last.next = k
	b.last = k
	return k, nil
}

func (b *builder) newKey(parent *key, name string) *key {
	k := &key{id: len(b.keys), name: name, path: parent.path + "/" + name, parent: parent}
	if parent == b.fileKey {
		k.path = name
	}
	k.group, k.rest, _ = strings.Cut(k.path, "/")
	k.opens = k.path == "data" || k.path == "ea" || parent.path == "/xar/toc" && strings.HasSuffix(name, "signature")
	if parent.children == nil {
		parent.children = map[string]*key{}
	}
	parent.children[name] = k
	b.keys = append(b.keys, k)
	return k
}

func (b *builder) add(k *key, value []byte) error {
	b.pending = binary.AppendUvarint(b.pending, uint64(k.id))
	b.pending = binary.AppendUvarint(b.pending, uint64(len(value)))
	b.pending = append(b.pending, value...)
	return limit.FieldSize.Check(int64(len(b.pending)))
}

func (b *builder) start(s *xmltag.Scanner) error {
	k, err := b.enter(s.Name)
	if err != nil {
		return err
	}
	b.elements = append(b.elements, k)
	b.base64 = false
	for _, a := range s.Attrs {
		if err := b.attribute(k, a); err != nil {
			return err
		}
	}
	return nil
}

// enter returns the key of an element that starts, and opens what it groups.
func (b *builder) enter(name []byte) (*key, error) {
	parent := b.elements[len(b.elements)-1]
	if string(name) == "file" && (parent == b.fileKey || parent.path == "/xar/toc") {
		return b.fileKey, b.startFile()
	}
	k, err := b.child(parent, "", name)
	if err == nil && k.opens {
		err = b.add(k, nil)
	}
	return k, err
}

func (b *builder) startFile() error {
	if len(b.open) > 0 {
		b.files.at(b.open[len(b.open)-1].index).hasChildren = true
	}
	b.files.add(row{depth: uint16(len(b.open))})
	b.open = append(b.open, openFile{index: b.files.count - 1, start: len(b.pending)})
	if err := limit.PathDepth.Check(int64(len(b.open))); err != nil {
		return err
	}
	return b.job.Check(limit.Entries, int64(b.files.count))
}

func (b *builder) attribute(element *key, a xmltag.Attribute) error {
	k, err := b.child(element, "@", a.Name)
	if err != nil {
		return err
	}
	switch {
	case k.name == "@enctype":
		b.base64 = string(a.Value) == "base64"
	case k.path == "@id":
		b.files.at(b.files.count - 1).id = maphash.Bytes(b.seed, a.Value)
	case k.path == "type/@link" && string(a.Value) != "original":
		b.links[maphash.Bytes(b.seed, a.Value)] = &linkSet{original: -1}
		if err := b.job.Check(limit.Entries, int64(len(b.links))); err != nil {
			return err
		}
	}
	return b.add(k, a.Value)
}

func (b *builder) end(s *xmltag.Scanner) error {
	k := b.elements[len(b.elements)-1]
	if len(b.elements) == 1 || k.name != string(s.Name) {
		return fmt.Errorf("the XML end tag %.40q closes no element", s.Name)
	}
	b.elements = b.elements[:len(b.elements)-1]
	if k == b.fileKey {
		return b.endFile()
	}
	// Outside <toc> are subdocuments, which describe no members.
	if !s.Leaf || k.opens || len(b.open) == 0 && !strings.HasPrefix(k.path, "/xar/toc/") {
		return nil
	}
	text := s.Text
	if b.base64 {
		var err error
		if text, err = decodeBase64(string(text)); err != nil {
			return fmt.Errorf("%.40q is not base64", s.Text)
		}
	}
	k.plain = len(b.open) > 0
	return b.addText(k, text)
}

func (b *builder) addText(k *key, text []byte) error {
	if k.path == "name" {
		b.open[len(b.open)-1].landmark = b.landmarkOf(text)
	}
	return b.add(k, text)
}

// landmarkOf returns name if it is that of a landmark, and otherwise "".
func (b *builder) landmarkOf(name []byte) string {
	for _, watched := range b.watched {
		if watched == string(name) {
			return watched
		}
	}
	return ""
}

func (b *builder) endFile() error {
	f := b.open[len(b.open)-1]
	b.open = b.open[:len(b.open)-1]
	if f.landmark != "" && len(b.landmarks) < maxKeys {
		place := landmark{-1, f.landmark}
		if len(b.open) > 0 {
			place.parent = b.open[len(b.open)-1].index
		}
		b.landmarks[place] = f.index
	}
	row := b.files.at(f.index)
	row.offset = b.written
	row.size = int32(len(b.pending) - f.start)
	b.written += int64(row.size)
	_, err := b.out.Write(b.pending[f.start:])
	b.pending = b.pending[:f.start]
	return err
}

func decodeBase64(text string) ([]byte, error) {
	return base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.Join(strings.Fields(text), ""), "="))
}
