package phone

import (
	"bytes"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/view"
)

// browse indexes only what the wanted parts read: a backup can have a million files.
func browse(job *convert.Job, in view.Input) (tree *convert.FS, lost []error, err error) {
	globs := []string{"Manifest.plist"} // no glob at all would mean everything
	lean := leanInput{Input: in}
	for _, p := range parts {
		if job.Wants(p.Path) {
			globs = append(globs, p.Sources...)
			lean.xattrs = append(lean.xattrs, p.Xattrs...)
		}
	}
	return job.Browse(lean, globs...)
}

// A leanInput drops the details and the other attributes of each entry. They take several
// kilobytes for a photo, which the index would otherwise hold on to.
type leanInput struct {
	view.Input
	xattrs []string
}

func (in leanInput) Next() (*convert.Entry, error) {
	e, err := in.Input.Next()
	if err != nil {
		return nil, err
	}
	var kept []convert.Xattr
	for _, a := range e.Xattrs {
		if i := slices.Index(in.xattrs, a.Name); i >= 0 {
			kept = append(kept, convert.Xattr{Name: in.xattrs[i], Value: bytes.Clone(a.Value)})
		}
	}
	e.Xattrs, e.Details, e.Dropped = kept, nil, nil
	return e, nil
}
