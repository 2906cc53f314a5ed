// Package graph holds a graph of objects and writes it as archive.json, which
// docs/keyed-archives.md defines. It knows no format.
//
// There are three steps. A [Builder] turns each object into the JSON that it will
// be, with references left in. The layout chooses the one place where each object
// is written. The encoder then follows it.
package graph

import (
	"fmt"

	"github.com/unapple/unapple/readers/internal/document/plist"
)

// A Document is one archive.json before it is laid out.
type Document struct {
	Root  Record
	Blobs []Blob

	Summary  *Summary // nil for a plain property list
	Damage   []Damage
	Trailing int // bytes after the end of the input's content

	objects []object // by id: the format's slots, then whatever has none
}

// A Summary is what an archive says of itself.
type Summary struct {
	Archiver  plist.Value
	Version   plist.Value
	TopKeys   []string
	TopValues int // in place of TopKeys, where they would only be numbers
	Objects   int
	Instances map[string]int // by class name
}

// Damage is a fault that a rescue went past.
type Damage struct {
	Place string
	Err   error
}

// An object is a value with an identity: it is written once, however many refs
// there are to it.
type object struct {
	value Node  // nil if nothing is to be written
	uses  uint8 // counted up to 2
	level int16 // of JSON nesting, where it is written; 0 for the objects table
	// implied means that the object is written only if there is a ref to it. It
	// otherwise shows as a key, a class or a repeated scalar.
	implied bool
	// A scalar stands for itself at each use, unless it is long. Its value is nil if it stands for nil.
	scalar, long bool
	tooDeep      bool
	written      bool
}

// A Blob is data that becomes a file.
type Blob struct {
	Data []byte
	Ext  string
	id   Ref // of the object that describes it
}

// Dir is where the blob is opened, relative to the document's folder.
func (b Blob) Dir() string { return fmt.Sprintf("blobs/%d", b.id) }

// Path is the blob's file, relative to the document's folder.
func (b Blob) Path() string { return b.Dir() + "." + b.Ext }

// Note adds a field to the object that describes a blob.
func (d *Document) Note(b Blob, key, text string) {
	o := &d.objects[b.id]
	o.value = append(o.value.(Tagged), Field{key, Text(text)})
}

// InlineBlobs writes the bytes of each blob where its file would have been named.
func (d *Document) InlineBlobs() {
	for _, b := range d.Blobs {
		o := &d.objects[b.id]
		notes := o.value.(Tagged)[fileFields:] // such as a bookmark's path
		o.value = append(Tag("$data", base64Text(b.Data)), notes...)
	}
	d.Blobs = nil
}
