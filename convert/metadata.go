package convert

import (
	"runtime"
	"slices"
)

const quarantine = "com.apple.quarantine"

// transient lists the attributes that only describe a file's past on one Mac.
var transient = []string{"com.apple.provenance", quarantine, "com.apple.macl", "com.apple.lastuseddate#PS"}

// A disk is a sink that writes to the file system.
type disk interface{ OnDisk() bool }

// keptXattrs returns the attributes that the run's policy lets through.
func (j *Job) keptXattrs(attrs []Xattr) []Xattr {
	switch policy := j.opts.Xattrs; {
	case len(attrs) == 0 || policy == XattrsAll:
		return attrs
	case policy == XattrsNone || policy == XattrsDefault && j.opts.Reproducible:
		return nil
	}
	return slices.DeleteFunc(slices.Clone(attrs), func(a Xattr) bool {
		// Gatekeeper must still see a download as one after it is unpacked.
		if a.Name == quarantine && j.onDisk && runtime.GOOS == "darwin" {
			return false
		}
		return slices.Contains(transient, a.Name)
	})
}

// metadata applies the attribute policy and the epoch.
func (j *Job) metadata(src Source) Source {
	return SourceFunc(func() (*Entry, error) {
		e, err := src.Next()
		if err != nil {
			return nil, err
		}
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
