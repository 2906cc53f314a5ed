// Package software has two views of a package or a disk image: the files that it would
// install, and the apps in it. Both stream the input, and only choose and move its entries.
package software

import (
	"io"
	"path"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/archive/installer"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/view"
)

// containerEndings are those of the packages and disk images that are opened to look inside.
var containerEndings = []string{".pkg", ".mpkg", ".xip", ".dmg", ".sparseimage", ".iso", ".cdr"}

func isContainer(name string) bool {
	return slices.Contains(containerEndings, strings.ToLower(path.Ext(name)))
}

// isLitter reports whether a path is in a disk's trash, or among a zip's stray sidecars.
func isLitter(name string) bool {
	name = "/" + name + "/"
	return strings.Contains(name, "/.Trashes/") || strings.Contains(name, "/__MACOSX/")
}

func isPackage(l *format.Layer) bool { return l.Format == installer.ComponentLayer }

// An arrangement is a convert.Arrangement that also knows whether it has found anything.
type arrangement interface {
	convert.Arrangement
	found() bool
}

// rearrange yields what a keeps of the input. If it finds nothing, the error says that the
// input lacks the thing that is sought.
func rearrange(env *format.Env, in view.Input, a arrangement, sought string) convert.Source {
	src, closer := env.Job.Rearrange(in, a)
	env.Own(closer)
	damaged := false
	return convert.SourceFunc(func() (*convert.Entry, error) {
		e, err := src.Next()
		if err == io.EOF && !a.found() && !damaged {
			return nil, view.Lacks(in, sought)
		}
		damaged = damaged || err == nil && e.Err != nil
		return e, err
	})
}

// noteOldPackage reports the payload of a package from before 2007, which is a folder. Where
// that belongs is in a file that may come later, so it cannot be placed as it goes by.
func noteOldPackage(job *convert.Job, name string) {
	if strings.HasSuffix(name, "pkg/Contents/Archive.pax.gz") {
		job.LeaveOut(name, format.Unsupported("it is the payload of a package of the old kind, and can be opened only as an archive"))
	}
}
