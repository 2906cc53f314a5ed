// Package wrapper reads a serialized NSFileWrapper, also known as flat RTFD.
// Every number is a little-endian 32-bit word:
//
//	wrapper = "rtfd" 0 node             the root is a dictionary
//	node    = 1 blob | 3 table          data, or a dictionary
//	table   = n, n blobs (keys), n sizes, n values
//	blob    = length, bytes | 0x80000000, length, padding, zeros, bytes
//
// A dictionary is a directory. Its key "." holds the modes and times of its
// children, and tells links from files; since that usually comes last, the format
// needs random access. A root with the key ".." is a single file.
package wrapper

import (
	"cmp"
	"fmt"
	"io"
	"log/slog"
	"math"
	"path"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/meta"
)

// Format is the serialized NSFileWrapper. It matches any version that is not
// text, to name the ones it does not know.
var Format = format.Format{Name: "wrapper", Open: open, Match: func(head []byte) bool {
	return len(head) >= 8 && string(head[:4]) == "rtfd" && byteio.IsZero(head[5:8])
}}

const (
	attributesKey = "."
	contentKey    = ".."
	nameKey       = "__@UTF8PreferredName@__"
	legacyNameKey = "__@PreferredName@__"
)

type reader struct {
	file  *io.SectionReader
	job   *convert.Job
	stack []*directory
}

type directory struct {
	path     string
	children []slot
	records  map[string]record
	err      error // of its attribute table
}

func open(env *format.Env, in *format.Input, layer *format.Layer) (convert.Source, error) {
	file, err := in.Random(env)
	if err != nil {
		return nil, err
	}
	// The root has no size of its own, so what runs past the end is cut short.
	c := newCursor(file, span{4, math.MaxInt64 / 2}, tableBuffer)
	if version, kind := c.word(), c.word(); c.err == nil && (version != 0 || kind != kindDictionary) {
		return nil, format.Unsupported("an NSFileWrapper of version %d with a root of kind %d is unknown", version, kind)
	}
	r := &reader{file: file, job: env.Job}
	slots, err := c.table(env.Job)
	if err != nil {
		return nil, fmt.Errorf("the wrapper's root table: %w", err)
	}
	end := c.rest.start
	if len(slots) > 0 {
		end = slots[len(slots)-1].end()
	}
	if end < file.Size() {
		env.Job.Warn(fmt.Sprintf("%d bytes after the end of the wrapper were not read", file.Size()-end))
	}
	layer.Format = "NSFileWrapper"
	layer.Add(slog.Int("version", 0), slog.Int64("size", end))

	root := r.newDirectory("", slots)
	name, err := r.takeName(root, layer)
	root.err = cmp.Or(root.err, err)
	content, single := root.take(contentKey)
	if !single {
		layer.Add(slog.String("root", "directory"))
		r.stack = append(r.stack, root)
		return r, nil
	}
	layer.Add(slog.String("root", "file"))
	if name == "" {
		name = fallbackName(in.Name)
	}
	root.children = []slot{{name, content}} // other keys beside ".." are its icon
	if rec, ok := root.records[contentKey]; ok {
		root.records[name] = rec
	}
	r.stack = append(r.stack, root)
	return r, nil
}

// fallbackName keeps an extension such as .pdf, which is the wrapped file's own.
func fallbackName(input string) string {
	if ext := path.Ext(input); strings.EqualFold(ext, ".rtfd") {
		input = strings.TrimSuffix(input, ext)
	}
	return cmp.Or(input, "data")
}

// takeName removes the root's two names from its children and returns the better.
func (r *reader) takeName(root *directory, layer *format.Layer) (name string, err error) {
	for _, k := range []struct{ key, field string }{{nameKey, "preferred_name"}, {legacyNameKey, "legacy_preferred_name"}} {
		s, ok := root.take(k.key)
		if !ok {
			continue
		}
		var text string
		n, readErr := readNode(r.file, s)
		if readErr == nil {
			text, readErr = readText(r.file, n)
		}
		if readErr != nil {
			err = fmt.Errorf("the wrapper's name: %w", readErr)
			continue
		}
		if k.key == legacyNameKey {
			text = fromNeXTSTEP(text)
		}
		layer.Add(slog.String(k.field, text))
		name = cmp.Or(name, text)
	}
	return name, err
}

func (d *directory) take(key string) (span, bool) {
	i := slices.IndexFunc(d.children, func(s slot) bool { return s.key == key })
	if i < 0 {
		return span{}, false
	}
	s := d.children[i].span
	d.children = slices.Delete(d.children, i, i+1)
	return s, true
}

// newDirectory sorts the children, which are stored in the order of a hash table.
func (r *reader) newDirectory(path string, slots []slot) *directory {
	d := &directory{path: path, children: slots}
	if s, ok := d.take(attributesKey); ok {
		if d.records, d.err = readRecords(r.file, s, r.job); d.err != nil {
			d.err = fmt.Errorf("the directory's attribute table, which has the modes and times and tells links from files: %w", d.err)
		}
	}
	slices.SortStableFunc(d.children, func(a, b slot) int { return strings.Compare(a.key, b.key) })
	// The child in which the file ends goes first, so that the error names it.
	if i := slices.IndexFunc(d.children, r.isCut); i > 0 {
		cut := d.children[i]
		d.children = slices.Insert(slices.Delete(d.children, i, i+1), 0, cut)
	}
	return d
}

func (r *reader) isCut(s slot) bool { return s.start <= r.file.Size() && r.file.Size() < s.end() }

func (r *reader) Next() (*convert.Entry, error) {
	for len(r.stack) > 0 {
		d := r.stack[len(r.stack)-1]
		if err := d.err; err != nil && (len(d.children) == 0 || !r.isCut(d.children[0])) {
			d.err = nil
			return &convert.Entry{Path: d.path, Type: convert.TypeDir, Err: err}, nil
		}
		if len(d.children) == 0 {
			r.stack = r.stack[:len(r.stack)-1]
			continue
		}
		s := d.children[0]
		d.children = d.children[1:]
		e := &convert.Entry{Path: s.key}
		if !utf8.ValidString(s.key) {
			e.Path = fromNeXTSTEP(s.key)
		}
		if d.path != "" {
			e.Path = d.path + "/" + e.Path
		}
		e.Err = r.fill(e, s, d)
		return e, nil
	}
	return nil, io.EOF
}

func (r *reader) fill(e *convert.Entry, s slot, d *directory) error {
	if s.key == "" || s.key == "." || s.key == ".." || strings.Contains(s.key, "/") {
		return fmt.Errorf("%w: %q is not a file's name", convert.ErrUnsafePath, s.key)
	}
	n, err := readNode(r.file, s.span)
	rec, recorded := d.records[s.key]
	if err != nil {
		if !n.isData && (!recorded || rec.flags&flagDir != 0) {
			e.Type = convert.TypeDir // for all that is known
		}
		return err
	}
	switch {
	case !n.isData:
		e.Type = convert.TypeDir
		err = r.enter(e.Path, n)
	case rec.flags&flagSymlink != 0:
		e.Type = convert.TypeSymlink
		e.Link, err = readText(r.file, n)
	default:
		e.Size = n.content.size
		e.Body = convert.Section(io.NewSectionReader(r.file, n.content.start, n.content.size))
	}
	e.Mode = meta.DefaultMode(e.Type)
	if recorded {
		e.Mode = rec.mode & 0o7777
	}
	if rec.mtime != 0 {
		e.ModTime = time.Unix(int64(int32(rec.mtime)), 0).UTC()
	}
	e.Details = func() []slog.Attr {
		return []slog.Attr{slog.Int64("offset", n.content.start), slog.Int64("flags", int64(rec.flags)), slog.Int64("lone", int64(rec.lone))}
	}
	return err
}

func (r *reader) enter(path string, n node) error {
	if err := limit.PathDepth.Check(int64(len(r.stack))); err != nil {
		return err
	}
	if err := limit.PathLength.Check(int64(len(path))); err != nil {
		return err
	}
	slots, err := newCursor(r.file, n.content, tableBuffer).table(r.job)
	if err == nil {
		r.stack = append(r.stack, r.newDirectory(path, slots))
	}
	return err
}

// nextstep is the upper half of the NeXTSTEP character set.
var nextstep = []rune("\u00a0ÀÁÂÃÄÅÇÈÉÊËÌÍÎÏÐÑÒÓÔÕÖÙÚÛÜÝÞµ×÷©¡¢£⁄¥ƒ§¤’“«‹›ﬁﬂ®–†‡·¦¶•‚„”»…‰¬¿" +
	"¹ˋ´ˆ˜¯˘˙¨²˚¸³˝˛ˇ—±¼½¾àáâãäåçèéêëìÆíªîïðñŁØŒºòóôõöæùúûıüýłøœßþÿ")

// fromNeXTSTEP leaves the two bytes that have no character as they are.
func fromNeXTSTEP(s string) string {
	var out []byte
	for _, b := range []byte(s) {
		if i := int(b) - utf8.RuneSelf; i >= 0 && i < len(nextstep) {
			out = utf8.AppendRune(out, nextstep[i])
		} else {
			out = append(out, b)
		}
	}
	return string(out)
}
