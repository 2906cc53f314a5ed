package convert

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"strings"
)

const quarantine = "com.apple.quarantine"

// signaturePrefix starts the attributes in which macOS keeps the code signature of a
// file that has no place for one, such as a script.
const signaturePrefix = "com.apple.cs."

// transient lists the attributes that only describe a file's past on one Mac.
var transient = []string{"com.apple.provenance", quarantine, "com.apple.macl", "com.apple.lastuseddate#PS"}

// wantsXattr reports whether the run's policy lets an attribute through.
func (j *Job) wantsXattr(name string) bool {
	switch policy := j.opts.Xattrs; {
	case policy == XattrsAll:
		return true
	case policy == XattrsNone:
		return false
	case policy == XattrsSignature, policy == XattrsDefault && j.opts.Reproducible:
		return strings.HasPrefix(name, signaturePrefix)
	case name == quarantine:
		// Gatekeeper must still see a download as one after it is unpacked.
		return j.onDisk && runtime.GOOS == "darwin"
	}
	return !slices.Contains(transient, name)
}

func (j *Job) keptXattrs(attrs []Xattr) []Xattr {
	unwanted := func(a Xattr) bool { return !j.wantsXattr(a.Name) }
	if !slices.ContainsFunc(attrs, unwanted) {
		return attrs
	}
	return slices.DeleteFunc(slices.Clone(attrs), unwanted)
}

// reportUnreadable gives one warning for the first entry that loses attributes to damage,
// and counts the later entries. Verifying names every attribute.
func (j *Job) reportUnreadable(e *Entry) {
	var lost []*EntryError
	for _, a := range e.Unreadable {
		what := fmt.Sprintf("attribute %q", a.Name)
		if a.Name == "" {
			what = "an attribute"
		}
		damaged := &EntryError{Path: j.whole(cmp.Or(e.Path, ".")), Err: fmt.Errorf("%s: %w", what, a.Err)}
		if j.verifying {
			j.leaveOut(fromInput(damaged))
		} else if j.wantsXattr(a.Name) {
			lost = append(lost, damaged)
		}
	}
	e.Unreadable = nil
	switch {
	case len(lost) == 0:
		return
	case j.lostXattr:
		j.outermost().Lose(lost[0].Path, "more attributes that cannot be read are not kept")
	case len(lost) == 1:
		j.outermost().Warn(fmt.Sprintf("%v; only the attribute is lost", lost[0]))
	default:
		j.outermost().Warn(fmt.Sprintf("%v; it and %d more of the entry's attributes are lost, but not its content", lost[0], len(lost)-1))
	}
	j.lostXattr = true
}

// metadata applies the attribute policy and the epoch.
func (j *Job) metadata(src Source) Source {
	return SourceFunc(func() (*Entry, error) {
		e, err := src.Next()
		if err != nil {
			return nil, err
		}
		j.reportUnreadable(e)
		e.Xattrs = j.keptXattrs(e.Xattrs)
		if j.opts.Xattrs == XattrsNone {
			e.XattrsFollow = false
		}
		if epoch := j.opts.Epoch; !epoch.IsZero() && e.ModTime.After(epoch) {
			e.ModTime = epoch
		}
		return e, nil
	})
}
