package store

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/sqlite"
)

// A Row gives its values as the type that is asked for, since one column can hold several.
// NULL gives the zero value.
//
// Core Data puts digits after a column's name where several kinds of object in one table have
// a field of that name, and the digits change between versions. So a name that ends in "*",
// such as "ZTITLE*", stands for the first of those columns that is not NULL.
type Row struct {
	stored sqlite.Row
	table  *Table
}

// ID returns the id by which other rows refer to this one.
func (r Row) ID() int64 { return r.stored.ID }

func (r Row) value(column string) sqlite.Value {
	if i, ok := r.table.columns[column]; ok {
		return r.stored.Column(i)
	}
	if stem, ok := strings.CutSuffix(column, "*"); ok {
		for _, i := range r.table.numbered[stem] {
			if v := r.stored.Column(i); v.Kind != sqlite.Null {
				return v
			}
		}
	}
	return sqlite.Value{}
}

// Has reports whether the column is not NULL.
func (r Row) Has(column string) bool { return r.value(column).Kind != sqlite.Null }

// Bytes returns a blob or a text. They are valid as long as the row is.
func (r Row) Bytes(column string) []byte { return r.value(column).Bytes }

// Text returns valid UTF-8.
func (r Row) Text(column string) string {
	v := r.value(column)
	if v.Kind == sqlite.Integer {
		return strconv.FormatInt(v.Int, 10)
	}
	return strings.ToValidUTF8(string(v.Bytes), "\uFFFD")
}

// Name is Text for a name, an address or the like, which may be shown over and over. It is cut
// at a length that no true one has.
func (r Row) Name(column string) string {
	const longest = 1024
	text := r.Text(column)
	if len(text) > longest {
		return strings.ToValidUTF8(strings.Clone(text[:longest]), "")
	}
	return text
}

// Int returns an integer.
func (r Row) Int(column string) int64 { return r.value(column).Int }

// Bool reports whether the column is an integer other than 0.
func (r Row) Bool(column string) bool { return r.Int(column) != 0 }

// Real returns a number, even one that is stored as text.
func (r Row) Real(column string) float64 {
	switch v := r.value(column); v.Kind {
	case sqlite.Integer:
		return float64(v.Int)
	case sqlite.Text:
		number, _ := strconv.ParseFloat(string(v.Bytes), 64) // what is no number counts as NULL
		return number
	default:
		return v.Real
	}
}

// Time returns a date that is stored as seconds since 2001.
func (r Row) Time(column string) time.Time { return Time(r.Real(column)) }

// Time returns the time that many seconds after 2001 began. It is zero for 0 and for what is
// not between about 1800 and 2200, which is how apps say that they have no date.
func Time(seconds float64) time.Time {
	const twoCenturies = 200 * 365 * 24 * 3600
	if inRange := math.Abs(seconds) < twoCenturies; seconds == 0 || !inRange {
		return time.Time{}
	}
	return time.Unix(plist.Epoch+int64(math.Floor(seconds)), 0).UTC()
}
