package tarfile

import (
	"path"
	"strings"
	"unicode/utf8"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/writers/internal/sidecar"
)

// maxPaxXattrs keeps an extended header under the 1 MiB that Go and bsdtar read.
const maxPaxXattrs = 1<<20 - 32<<10

// putSidecar writes a sidecar if e's header cannot hold all its attributes, and
// leaves e with those that it can. The caller writes e next.
//
// The tar of macOS forgets a header's attributes when it applies a sidecar, so the
// sidecar repeats them.
func (t *sink) putSidecar(e *convert.Entry) error {
	if strings.HasPrefix(path.Base(e.Path), "._") {
		if t.sidecars[e.Path] {
			t.Job.Lose(e.Path, sidecar.LossName)
		}
		t.sidecars[e.Path] = false
	}
	all := e.Xattrs
	e.Xattrs = fitHeader(all)
	if len(e.Xattrs) == len(all) {
		return nil
	}
	name := sidecar.Name(e.Path)
	if ours, taken := t.sidecars[name]; taken && !ours {
		t.Job.Lose(e.Path, sidecar.LossName)
		return nil
	}
	t.sidecars[name] = true
	return t.putEntry(sidecar.New(t.Job, name, e, all))
}

// fitHeader returns the attributes that pax records can hold.
func fitHeader(attrs []convert.Xattr) (fitting []convert.Xattr) {
	const framing = len("1048576 SCHILY.xattr.=\n")
	room := maxPaxXattrs
	for _, a := range attrs {
		size := framing + len(a.Name) + len(a.Value)
		// GNU tar reads %3D and %25 in a name as escapes.
		if size <= room && !strings.ContainsAny(a.Name, "=%\x00") && utf8.ValidString(a.Name) {
			fitting = append(fitting, a)
			room -= size
		}
	}
	return fitting
}
