package webarchive

import (
	"cmp"
	"fmt"
	"unsafe"

	"golang.org/x/text/encoding"

	"github.com/unapple/unapple/readers/internal/document/graph"
)

const (
	indexName = "index.html"
	copiesDir = "page/"
)

// A File is one to add to the folder of archive.json.
type File struct {
	Path string
	Data []byte
}

// A Site is what is made of an archive.
type Site struct {
	Files []File
	// Resources has the address and the file of each, for archive.json.
	Resources graph.List
}

// A builder makes a Site. A page or a style sheet is queued for rewriting when something
// first refers to it.
type builder struct {
	Site
	byKey     map[string]*resource // of all frames
	resources int
	repeated  int // bytes of pictures that were put in a reference again
	queue     []func() File

	budget *graph.Budget
	err    error // the budget's
}

// Build makes the pages of an archive whose document has these blobs. If they are
// over the budget it returns an error, and still the resources that are no blobs.
func (a *Archive) Build(blobs []graph.Blob, budget *graph.Budget) (Site, error) {
	b := &builder{byKey: map[string]*resource{}, budget: budget}
	byStart := map[*byte]graph.Blob{}
	for _, blob := range blobs {
		byStart[&blob.Data[0]] = blob
	}
	frames := a.all()
	for _, frame := range frames {
		frame.byKey = map[string]*resource{}
		for _, r := range frame.resources() {
			b.store(r, byStart)
			b.index(r)
		}
	}
	originals := len(b.Files)

	b.queueDocument(a.main, indexName)
	for _, frame := range frames {
		b.documentFor(frame.main)
	}
	for i := 0; i < len(b.queue) && b.err == nil; i++ {
		b.Files = append(b.Files, b.queue[i]())
	}
	if b.err != nil {
		return Site{Files: b.Files[:originals]}, b.err
	}
	return b.Site, nil
}

// spend reports whether there is room to read or write n more bytes. Many resources
// can share one content, and many references one long base.
func (b *builder) spend(n int) bool {
	if b.err == nil {
		b.err = b.budget.Spend(int64(n))
	}
	return b.err == nil
}

// extensions is for resources that are too small to be blobs.
var extensions = map[string]string{
	"text/css": "css", "text/html": "html", "text/plain": "txt", "image/svg+xml": "svg", "application/json": "json",
	"text/javascript": "js", "application/javascript": "js", "application/x-javascript": "js",
}

// store finds the blob that holds r, or gives it a file.
func (b *builder) store(r *resource, byStart map[*byte]graph.Blob) {
	r.number = b.resources
	b.resources++
	if blob := byStart[unsafe.SliceData(r.data)]; len(r.data) > 0 && len(blob.Data) == len(r.data) {
		r.original = blob.Path()
		r.ext = blob.Ext
		return
	}
	r.ext = cmp.Or(extensions[r.mediaType], "bin")
	r.original = b.addOriginal(r, r.ext)
}

func (b *builder) addOriginal(r *resource, ext string) (path string) {
	path = fmt.Sprintf("blobs/r%d.%s", r.number, ext)
	b.Files = append(b.Files, File{path, r.data})
	return path
}

// index lets r be found by its address. Of several, a frame's own comes first.
func (b *builder) index(r *resource) {
	if !b.spend(len(r.address) + len(r.frameName)) {
		return
	}
	row := graph.Record(graph.Tag("url", graph.Spell(r.address))).With("file", graph.Text(r.original))
	b.Resources = append(b.Resources, graph.Tagged(row))

	key := parseAddress(r.address).key()
	for _, byKey := range []map[string]*resource{r.frame.byKey, b.byKey} {
		// A subresource is as it was served, and a main one may be a page around it.
		if earlier := byKey[key]; earlier == nil || earlier == earlier.frame.main && r != r.frame.main {
			byKey[key] = r
		}
	}
}

// find returns the resource that a reference in frame leads to, or nil.
func (b *builder) find(frame *Archive, key string) *resource {
	if r := frame.byKey[key]; r != nil {
		return r
	}
	return b.byKey[key]
}

// pictureFor returns the file to show for r. A browser tells the type of a local
// picture by its content, but an SVG only by its name.
func (b *builder) pictureFor(r *resource) string {
	if r.mediaType != "image/svg+xml" || r.ext == "svg" {
		return r.original
	}
	if r.picture == "" && b.spend(len(r.data)) {
		r.picture = b.addOriginal(r, "svg")
	}
	return r.picture
}

// documentFor returns the path of the page that shows r. A browser must never load
// an original as a document, as that has no policy.
func (b *builder) documentFor(r *resource) string {
	if r.document == "" {
		b.queueDocument(r, fmt.Sprintf("%s%d.html", copiesDir, r.number))
	}
	return r.document
}

func (b *builder) queueDocument(r *resource, path string) {
	r.document = path
	b.queue = append(b.queue, func() File { return File{path, b.page(r)} })
}

// sheetFor returns the path of r's copy as a style sheet, for a referrer in that encoding.
func (b *builder) sheetFor(r *resource, referrer encoding.Encoding) string {
	if r.sheet == "" {
		r.sheet = fmt.Sprintf("%s%d.css", copiesDir, r.number)
		b.queue = append(b.queue, func() File { return File{r.sheet, b.styleSheet(r, referrer)} })
	}
	return r.sheet
}

func (b *builder) styleSheet(r *resource, referrer encoding.Encoding) []byte {
	if !b.spend(len(r.data)) {
		return nil
	}
	text, used := decodeSheet(r, referrer)
	s := b.newScope(r, r.sheet, used)
	return []byte(byteOrderMark + s.css(text))
}
