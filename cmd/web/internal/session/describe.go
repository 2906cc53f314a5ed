package session

import (
	"encoding/hex"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers"
)

// A field is a named value, or a named group of fields.
type field struct {
	Name   string  `json:"name"`
	Value  string  `json:"value"`
	Fields []field `json:"fields,omitempty"`
}

func fieldsOf(attrs []slog.Attr) []field {
	fields := make([]field, len(attrs))
	for i, attr := range attrs {
		f := field{Name: attr.Key}
		switch value := attr.Value.Resolve().Any().(type) {
		case []slog.Attr:
			f.Fields = fieldsOf(value)
		case []string:
			f.Value = strings.Join(value, "\n")
		case []byte:
			f.Value = hex.EncodeToString(value)
		case time.Time:
			f.Value = value.UTC().Format(time.RFC3339Nano)
		default:
			f.Value = fmt.Sprint(value)
		}
		fields[i] = f
	}
	return fields
}

type layer struct {
	Format  string   `json:"format"`
	Path    string   `json:"path"`
	Fields  []field  `json:"fields"`
	Checks  []string `json:"checks,omitempty"`
	Choices []string `json:"choices,omitempty"`
}

func layersOf(layers []readers.Layer) []layer {
	described := make([]layer, len(layers))
	for i, l := range layers {
		described[i] = layer{l.Format, l.Path, fieldsOf(l.Fields), l.Checks, l.Choices}
	}
	return described
}

// shownXattrBytes is how much of an attribute the page is given. A resource fork can
// have megabytes.
const shownXattrBytes = 4096

type xattr struct {
	Name  string `json:"name"`
	Size  int    `json:"size"`
	Start []byte `json:"start,omitempty"`
}

type description struct {
	Mode   uint32  `json:"mode"`
	UID    int64   `json:"uid"`
	GID    int64   `json:"gid"`
	User   string  `json:"user"`
	Group  string  `json:"group"`
	Link   string  `json:"link"`
	Device string  `json:"device"` // its two numbers
	Xattrs []xattr `json:"xattrs,omitempty"`
	Stored []field `json:"stored,omitempty"` // what only this format has
}

// describe returns the properties of an entry that a row leaves out.
func (s *Session) describe(_ Call, id entryID) (description, error) {
	a, name, err := s.find(id)
	if err != nil {
		return description{}, err
	}
	e, err := a.tree.Entry(name)
	if err != nil {
		return description{}, err
	}
	d := description{Mode: e.Mode, UID: e.UID, GID: e.GID, User: e.User, Group: e.Group, Link: e.Link}
	if e.Type == convert.TypeCharDevice || e.Type == convert.TypeBlockDevice {
		d.Device = fmt.Sprintf("%d, %d", e.Major, e.Minor)
	}
	for _, x := range e.Xattrs {
		d.Xattrs = append(d.Xattrs, xattr{x.Name, len(x.Value), x.Value[:min(len(x.Value), shownXattrBytes)]})
	}
	if e.Details != nil {
		d.Stored = fieldsOf(e.Details())
	}
	return d, nil
}
