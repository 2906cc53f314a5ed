package document

import "github.com/unapple/unapple/convert"

// addWhole adds doc as one file that needs no other, for convert.FormDocument. Its blobs
// are written into it, and none is opened.
func (x *extractor) addWhole(doc *document) error {
	x.reportFaults(doc, "")
	doc.InlineBlobs()
	entry := newFile(documentName, nil)
	entry.Form = convert.FormDocument
	if err := x.add(entry); err != nil {
		return err
	}
	return x.encode(doc, entry)
}
