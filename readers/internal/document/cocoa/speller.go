package cocoa

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/unapple/unapple/readers/internal/document/graph"
)

// A Speller makes the fields that repeat an archive's content in a readable form.
// Any number of objects can share one long text, so it has an allowance, after
// which it returns no fields.
type Speller struct{ spare int }

// NewSpeller returns a speller for an input of size bytes.
func NewSpeller(size int) *Speller {
	const growth, room = 8, 4 << 10
	return &Speller{spare: min(size, math.MaxInt32/2/growth)*growth + room}
}

// Afford reports whether n more bytes may be read or written.
func (s *Speller) Afford(n int) bool {
	if n > s.spare {
		return false
	}
	s.spare -= n
	return true
}

// itemCost is about the least that an item of a list takes to write.
const itemCost = 8

func field(key string, value graph.Node) graph.Record {
	return graph.Record{{Key: key, Value: value}}
}

// Text returns $text.
func (s *Speller) Text(text string) graph.Record {
	if !s.Afford(len(text)) {
		return nil
	}
	return field("$text", graph.Spell(text))
}

// A Run is a stretch of an attributed string.
type Run struct {
	Length     uint64 // in UTF-16 units
	Attributes graph.Node
}

// Runs returns $runs, if their lengths add up to that of text.
func (s *Speller) Runs(text string, runs []Run) graph.Record {
	if !s.Afford(len(text) + itemCost*len(runs)) {
		return nil
	}
	items := make(graph.List, len(runs))
	for i, run := range runs {
		n, ok := bytesIn(text, run.Length)
		if !ok {
			return nil
		}
		items[i] = graph.Tagged(field("text", graph.Spell(text[:n])).With("attributes", run.Attributes))
		text = text[n:]
	}
	if text != "" {
		return nil
	}
	return field("$runs", items)
}

// Units returns the length of text in UTF-16.
func Units(text string) (n uint64) {
	for _, r := range text {
		n += uint64(utf16.RuneLen(r))
	}
	return n
}

// bytesIn returns the length of the first units of text, unless they end inside a character.
func bytesIn(text string, units uint64) (int, bool) {
	var seen uint64
	for i, r := range text {
		if seen >= units {
			return i, seen == units
		}
		seen += uint64(utf16.RuneLen(r))
	}
	return len(text), seen == units
}

// Font returns $font.
func (s *Speller) Font(name string, size float64) graph.Record {
	if name == "" || !isFinite(size) || !s.Afford(len(name)) {
		return nil
	}
	return field("$font", graph.Spell(name+" "+short(size)))
}

// Indexes returns $indexes, for an NSIndexPath.
func (s *Speller) Indexes(indexes []uint64) graph.Record {
	if !s.Afford(itemCost * len(indexes)) {
		return nil
	}
	items := make(graph.List, len(indexes))
	for i, index := range indexes {
		items[i] = graph.Unsigned(index)
	}
	return field("$indexes", items)
}

// A Segment is one record of an NSBezierPath.
type Segment struct {
	Operation int64
	X, Y      float64
}

// Path returns $path, in the notation of SVG.
func (s *Speller) Path(segments []Segment) graph.Record {
	const moveTo, lineTo, curveTo, closePath = 0, 1, 2, 3
	if !s.Afford(2 * itemCost * len(segments)) {
		return nil
	}
	var words []string
	for len(segments) > 0 {
		letter, records := "", 1
		switch segments[0].Operation {
		case moveTo:
			letter = "M"
		case lineTo:
			letter = "L"
		case curveTo:
			letter, records = "C", 3
		case closePath:
			words = append(words, "Z")
			segments = segments[1:]
			continue
		}
		if letter == "" || records > len(segments) {
			return nil
		}
		words = append(words, letter)
		for _, point := range segments[:records] {
			if !isFinite(point.X) || !isFinite(point.Y) {
				return nil
			}
			words = append(words, short(point.X), short(point.Y))
		}
		segments = segments[records:]
	}
	return field("$path", graph.Text(strings.Join(words, " ")))
}

func isFinite(f float64) bool { return math.Abs(f) <= math.MaxFloat32 }

// short formats what was a float32 on the screen, whatever it is stored as.
func short(f float64) string { return strconv.FormatFloat(f, 'g', -1, 32) }
