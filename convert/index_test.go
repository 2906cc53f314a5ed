package convert_test

import (
	"cmp"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/golden/testdata/rig"
)

func lasting(content string) *convert.Stored {
	return convert.Section(io.NewSectionReader(strings.NewReader(content), 0, int64(len(content))))
}

func contentOf(t *testing.T, e *convert.Entry) string {
	t.Helper()
	content, err := io.ReadAll(e.Body)
	rig.Check(t, err)
	return string(content)
}

func xattrs(name, value string) []convert.Xattr {
	return []convert.Xattr{{Name: name, Value: []byte(value)}}
}

func TestIndexIsWhatUnpackingLeaves(t *testing.T) {
	var x convert.Index
	for _, e := range []*convert.Entry{
		{Path: "d", Type: convert.TypeDir, Mode: 0o700, Xattrs: xattrs("early", "1")},
		{Path: "d/a", Size: 5, Body: lasting("first"), UID: 7, User: "seven"},
		{Path: "implied/link", Type: convert.TypeHardLink, Link: "d/a"},
		{Path: "implied/link", Type: convert.TypeXattrs, Xattrs: xattrs("late", "2")},
		{Path: "d/a", Size: 6, Body: lasting("second"), UID: 8},
		{Path: "d", Type: convert.TypeDir, Mode: 0o750, Xattrs: xattrs("later", "3")},
		{Path: "dangling", Type: convert.TypeHardLink, Link: "nowhere"},
		{Path: "nobody's", Type: convert.TypeXattrs, Xattrs: xattrs("lost", "4")},
	} {
		rig.Check(t, x.Add(e))
	}
	rig.Equal(t, x.Names("."), []string{"d", "dangling", "implied"})
	rig.Equal(t, x.Names("d"), []string{"a"})
	rig.Equal(t, x.Entry("implied").Type, convert.TypeDir)
	rig.WantError(t, x.Entry("dangling").Err, `"nowhere"`)

	dir, link, replaced := x.Entry("d"), x.Entry("implied/link"), x.Entry("d/a")
	rig.Equal(t, dir.Mode, 0o750)
	rig.Equal(t, dir.Xattrs, append(xattrs("early", "1"), xattrs("later", "3")...))
	rig.Equal(t, []string{contentOf(t, link), link.User}, []string{"first", "seven"})
	rig.Equal(t, link.Xattrs, xattrs("late", "2"))
	rig.Equal(t, []string{contentOf(t, replaced), replaced.User}, []string{"second", ""})
	rig.Equal(t, len(replaced.Xattrs), 0)
}

func TestKeepCopiesOnlyWhatWouldBeLostOrCostly(t *testing.T) {
	costly := &convert.Stored{Stream: strings.NewReader("abc"), Open: lasting("abc").Open}
	for name, c := range map[string]struct {
		size   int64
		body   io.Reader
		copied int64
	}{
		"stream":                {3, strings.NewReader("abc"), 3},
		"unknown size":          {convert.UnknownSize, lasting("abc"), 3},
		"costly to open again":  {3, costly, 3},
		"stored":                {3, lasting("abc"), 0},
		"open to random access": {3, lasting("abc").WithStream(strings.NewReader("abc")), 0},
	} {
		t.Run(name, func(t *testing.T) {
			var s spool.Spool
			e := &convert.Entry{Size: c.size, Body: c.body}
			rig.Check(t, convert.Keep(e, &s))
			rig.Equal(t, []int64{s.Size(), e.Size}, []int64{c.copied, 3})
			rig.Equal(t, e.Independent() != nil, true)
			rig.Equal(t, contentOf(t, e), "abc")
			rig.Check(t, s.Close())
		})
	}
}

func TestKeepLeavesDamageInTheBody(t *testing.T) {
	for want, body := range map[error]io.Reader{
		convert.ErrChecksum:  io.MultiReader(strings.NewReader("abcde"), iotest.ErrReader(convert.ErrChecksum)),
		convert.ErrTruncated: strings.NewReader("abc"),
	} {
		var s spool.Spool
		e := &convert.Entry{Size: 5, Body: body}
		keepErr := convert.Keep(e, &s)
		_, readErr := io.ReadAll(e.Body)
		if !errors.Is(keepErr, want) || !errors.Is(readErr, want) {
			t.Errorf("want %v, got %v and then %v", want, keepErr, readErr)
		}
		// Bytes that failed their checksum must not come out by another way.
		rig.Equal(t, e.Independent().OpenAt != nil, want == convert.ErrTruncated)
		rig.Check(t, s.Close())
	}
}

func TestAReadPastWhatIsStoredIsCutShort(t *testing.T) {
	fsys, _, err := convert.NewFS(t.Context(), sourceOf(&convert.Entry{Path: "a", Size: 50, Body: lasting("short")}), convert.Options{})
	rig.Check(t, err)
	f, err := fsys.Open("a")
	rig.Check(t, err)
	if _, err := f.(io.ReaderAt).ReadAt(make([]byte, 10), 2); !errors.Is(err, convert.ErrTruncated) {
		t.Errorf("got %v", err)
	}
	rig.Check(t, errors.Join(f.Close(), fsys.Close()))
}

func TestBrowsingKeepsToTheLimitOfSize(t *testing.T) {
	large := func() convert.Source {
		return sourceOf(&convert.Entry{Path: "a", Size: convert.UnknownSize, Body: strings.NewReader("more than ten bytes")})
	}
	opts := convert.Options{MaxSize: 10}
	_, _, err := convert.NewFS(t.Context(), large(), opts)
	rig.WantError(t, err, "max-size")

	_, err = convert.Run(t.Context(), new(rig.Collector), &browser{inner: large()}, opts)
	rig.WantError(t, err, "max-size")
}

// A browser is a source that browses another, and yields nothing.
type browser struct {
	inner convert.Source
	job   *convert.Job
}

func (b *browser) Join(job *convert.Job) { b.job = job }

func (b *browser) Next() (*convert.Entry, error) {
	tree, _, err := b.job.Browse(b.inner)
	if err != nil {
		return nil, err
	}
	return nil, cmp.Or(tree.Close(), io.EOF)
}
