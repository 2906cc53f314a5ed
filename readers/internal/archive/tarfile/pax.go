package tarfile

import (
	"archive/tar"
	"encoding/base64"
	"errors"
	"log/slog"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/meta"
)

// The records that hold an attribute start with one of these. bsdtar writes both.
const (
	rawXattr    = "SCHILY.xattr."
	base64Xattr = "LIBARCHIVE.xattr."
)

// gnuUnescaper undoes GNU tar's spelling of an attribute's name.
var gnuUnescaper = strings.NewReplacer("%3D", "=", "%25", "%")

// readRecords takes the attributes, and notes the details that have no place.
func readRecords(e *convert.Entry, pax map[string]string) {
	if len(pax) == 0 {
		return
	}
	var attrs []convert.Xattr
	for _, key := range slices.Sorted(maps.Keys(pax)) {
		switch {
		case strings.HasPrefix(key, base64Xattr):
			attr, err := decodeXattr(key[len(base64Xattr):], pax[key])
			if err != nil {
				e.Unreadable = append(e.Unreadable, convert.UnreadableXattr{Name: attr.Name, Err: err})
				continue
			}
			attrs = append(attrs, attr)
		case strings.HasPrefix(key, rawXattr):
			name := key[len(rawXattr):]
			if _, twice := pax[base64Xattr+name]; !twice {
				attrs = append(attrs, convert.Xattr{Name: gnuUnescaper.Replace(name), Value: []byte(pax[key])})
			}
		case strings.HasPrefix(key, "SCHILY.acl."):
			meta.Drop(e, meta.ACLs)
		case key == "SCHILY.fflags" && meta.NamesLock(pax[key]):
			meta.Drop(e, meta.Flags)
		}
	}
	meta.AddXattrs(e, attrs)
	if e.Err == nil {
		e.Err = limit.AttributeCount.Check(int64(len(attrs)))
	}
}

var errMalformed = errors.New("its pax record is malformed")

func decodeXattr(escapedName, encodedValue string) (convert.Xattr, error) {
	name, err := url.PathUnescape(escapedName)
	if err != nil {
		return convert.Xattr{Name: escapedName}, errMalformed
	}
	value, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(encodedValue, "="))
	if err != nil {
		return convert.Xattr{Name: name}, errMalformed
	}
	return convert.Xattr{Name: name, Value: value}, nil
}

func isSparse(h *tar.Header) bool {
	for key := range h.PAXRecords {
		if strings.HasPrefix(key, "GNU.sparse.") {
			return true
		}
	}
	return h.Typeflag == tar.TypeGNUSparse
}

// describeRecords leaves out the attributes, which an entry shows anyway.
func describeRecords(pax map[string]string) []slog.Attr {
	var attrs []slog.Attr
	for _, key := range slices.Sorted(maps.Keys(pax)) {
		if !strings.Contains(key, ".xattr.") {
			attrs = append(attrs, slog.String(key, pax[key]))
		}
	}
	return attrs
}

// globalRecords are what the global headers so far say of every later entry.
type globalRecords struct {
	records map[string]string
	size    int64
}

// maxGlobalRecords bounds the work for each entry. Real archives have a handful.
const maxGlobalRecords = 256

// isInherited leaves out a path or a size, which no two entries can share, and the
// records that nothing here would act on.
func isInherited(key string) bool {
	switch key {
	case "mtime", "uid", "gid", "uname", "gname", "hdrcharset", "SCHILY.fflags":
		return true
	}
	return strings.HasPrefix(key, rawXattr) || strings.HasPrefix(key, base64Xattr) || strings.HasPrefix(key, "SCHILY.acl.")
}

// update takes a global header's records. An empty value withdraws an earlier one.
func (g *globalRecords) update(records map[string]string) error {
	if g.records == nil {
		g.records = map[string]string{}
	}
	for key, value := range records {
		if !isInherited(key) {
			continue
		}
		if old, ok := g.records[key]; ok {
			g.size -= int64(len(key) + len(old))
			delete(g.records, key)
		}
		if value == "" {
			continue
		}
		g.records[key] = value
		g.size += int64(len(key) + len(value))
	}
	if len(g.records) > maxGlobalRecords {
		return format.Unsupported("it gives each entry more than %d records", maxGlobalRecords)
	}
	return limit.FieldSize.Check(g.size)
}

// apply gives h the records that its own extended header lacks.
func (g *globalRecords) apply(h *tar.Header) {
	for key, value := range g.records {
		if _, own := h.PAXRecords[key]; own {
			continue
		}
		if h.PAXRecords == nil {
			h.PAXRecords = map[string]string{}
		}
		h.PAXRecords[key] = value
		setField(h, key, value)
	}
}

// setField takes a value that archive/tar has found well-formed.
func setField(h *tar.Header, key, value string) {
	switch key {
	case "mtime":
		h.ModTime = parseTime(value)
	case "uid":
		h.Uid, _ = strconv.Atoi(value)
	case "gid":
		h.Gid, _ = strconv.Atoi(value)
	case "uname":
		h.Uname = value
	case "gname":
		h.Gname = value
	}
}

// parseTime reads seconds with an optional sign and fraction.
func parseTime(text string) time.Time {
	whole, fraction, _ := strings.Cut(text, ".")
	seconds, _ := strconv.ParseInt(whole, 10, 64)
	nanoseconds, _ := strconv.ParseInt((fraction + "000000000")[:9], 10, 64)
	if strings.HasPrefix(whole, "-") {
		nanoseconds = -nanoseconds
	}
	return time.Unix(seconds, nanoseconds)
}
