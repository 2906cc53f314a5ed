package xar

import (
	"log/slog"
	"strconv"
	"strings"
)

var fieldNamer = strings.NewReplacer("encoding/@style", "encoding", "/@", "_", "/", "_", "-", "_", "@", "")

func fieldName(path string) string { return fieldNamer.Replace(path) }

// detail shows the values that are always numbers as numbers.
func detail(path, value string) slog.Attr {
	switch name := fieldName(path); name[strings.LastIndexByte(name, '_')+1:] {
	case "id", "uid", "gid", "inode", "deviceno", "offset", "length", "size", "major", "minor":
		if n, err := strconv.ParseUint(strings.TrimSpace(value), 10, 64); err == nil {
			return slog.Uint64(name, n)
		}
		fallthrough
	default:
		return slog.String(name, value)
	}
}

// details lists every value of a <file>, known or not. Its <data> is a group,
// and each <ea> is one within "ea", under the attribute's position.
func (a *archive) details(r record) []slog.Attr {
	var own, data []slog.Attr
	var xattrs [][]slog.Attr
	for k, value := range a.values(r) {
		switch group, rest := k.group, k.rest; {
		case k.path == "ea":
			xattrs = append(xattrs, nil)
		case k.opens, k.name == "encoding": // its style is its value
		case group == "data":
			data = append(data, detail(rest, value))
		case group == "ea":
			last := &xattrs[len(xattrs)-1]
			*last = append(*last, detail(rest, value))
		default:
			own = append(own, detail(k.path, value))
		}
	}
	groups := make([]slog.Attr, len(xattrs))
	for i, fields := range xattrs {
		groups[i] = slog.GroupAttrs(strconv.Itoa(i), fields...)
	}
	return append(own, slog.GroupAttrs("data", data...), slog.GroupAttrs("ea", groups...))
}
