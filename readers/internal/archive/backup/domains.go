package backup

import (
	"cmp"
	"log/slog"
	"maps"
	"math"
	"slices"
	"strings"
)

// domainSizes holds the bytes of content in each domain.
type domainSizes map[string]int64

func (d domainSizes) add(path string, size int64) {
	if size > 0 {
		domain, _, _ := strings.Cut(path, "/")
		d[domain] += min(size, math.MaxInt64-d[domain])
	}
}

func (d domainSizes) largest() slog.Attr {
	const shown = 10
	domains := slices.Sorted(maps.Keys(d))
	slices.SortStableFunc(domains, func(a, b string) int { return cmp.Compare(d[b], d[a]) })
	var fields []slog.Attr
	for _, domain := range domains[:min(len(domains), shown)] {
		fields = append(fields, slog.Int64(domain, d[domain]))
	}
	return slog.GroupAttrs("largest_domains", fields...)
}

// declaredSizes goes by the index alone, for when the contents cannot be read.
func (b *backup) declaredSizes() domainSizes {
	sizes, read := domainSizes{}, b.index.reader()
	for _, r := range b.table.rows {
		if rec, err := read(r); err == nil {
			sizes.add(r.path, rec.size)
		}
	}
	return sizes
}
