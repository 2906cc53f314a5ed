package xar

import (
	"strings"

	"github.com/unapple/unapple/readers/internal/meta"
)

// A file is the text of the values in a <file> that make an entry. Where an
// element repeats, the last counts.
type file struct {
	record record

	name, kind, linkID, target        string
	mode, uid, gid, user, group, time string
	major, minor                      string
	hasACL, hasFlags                  bool

	data    blob
	hasData bool
	xattrs  []blob
}

// A blob is a <data> or an <ea>: bytes in the heap.
type blob struct {
	name, offset, length, size, encoding string
	archived, extracted                  checksum
}

type checksum struct{ style, digest string }

func (t *table) load(f *file, i int) (err error) {
	if f.record, err = t.record(i); err != nil {
		return err
	}
	for k, value := range t.values(f.record) {
		switch group, rest := k.group, k.rest; {
		case k.path == "data":
			f.data, f.hasData = blob{}, true
		case k.path == "ea":
			f.xattrs = append(f.xattrs, blob{})
		case group == "data":
			f.data.set(rest, value)
		case group == "ea":
			ea := &f.xattrs[len(f.xattrs)-1]
			// In 2005 the fields were inside an element named after the attribute.
			if name, field, _ := strings.Cut(rest, "/"); !ea.set(rest, value) && ea.set(field, value) {
				ea.name = name
			}
		case group == "acl":
			f.hasACL = f.hasACL || rest != "" && strings.TrimSpace(value) != ""
		case group == "flags", group == "ext2":
			f.hasFlags = f.hasFlags || meta.NamesLock(rest)
		default:
			f.set(k.path, value)
		}
	}
	return nil
}

func (f *file) set(path, value string) {
	switch path {
	case "name":
		f.name = value
	case "type":
		f.kind = strings.TrimSpace(value)
	case "type/@link":
		f.linkID = value
	case "link":
		f.target = value
	case "mode":
		f.mode = value
	case "uid":
		f.uid = value
	case "gid":
		f.gid = value
	case "user":
		f.user = value
	case "group":
		f.group = value
	case "mtime":
		f.time = value
	case "device/major":
		f.major = value
	case "device/minor":
		f.minor = value
	}
}

func (b *blob) set(path, value string) bool {
	switch path {
	case "name":
		b.name = value
	case "offset":
		b.offset = value
	case "length":
		b.length = value
	case "size":
		b.size = value
	case "encoding/@style":
		b.encoding = value
	case "archived-checksum/@style":
		b.archived.style = value
	case "archived-checksum":
		b.archived.digest = value
	case "extracted-checksum/@style", "unarchived-checksum/@style":
		b.extracted.style = value
	case "extracted-checksum", "unarchived-checksum":
		b.extracted.digest = value
	default:
		return false
	}
	return true
}
