package cocoa

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/unapple/unapple/readers/internal/document/graph"
)

// A Model is a way to give a colour. Its value is the number of components, less alpha.
type Model int

// The models.
const (
	Grey Model = 1
	RGB  Model = 3
	CMYK Model = 4
)

// NamedSpace is the NSColorSpace of a colour that has a name, and another colour for its value.
const NamedSpace = 6

// MaxNames is how far a chain of named colours is followed. It can be a loop.
const MaxNames = 8

// ModelOf returns the model of an NSColor's colour space.
func ModelOf(space int64) (Model, bool) {
	switch space {
	case 1, 2:
		return RGB, true
	case 3, 4:
		return Grey, true
	case 5:
		return CMYK, true
	}
	return 0, false
}

// Color returns $color, with no colour management. After the model's own
// components there may be one more, for alpha.
func Color(model Model, components []float64) graph.Record {
	n := int(model)
	if len(components) < n || len(components) > n+1 || slices.ContainsFunc(components, math.IsNaN) {
		return nil
	}
	c := make([]float64, len(components))
	for i, component := range components {
		c[i] = min(max(component, 0), 1)
	}
	var channels []float64
	switch model {
	case Grey:
		channels = []float64{c[0], c[0], c[0]}
	case RGB:
		channels = []float64{c[0], c[1], c[2]}
	case CMYK:
		white := 1 - c[3]
		channels = []float64{(1 - c[0]) * white, (1 - c[1]) * white, (1 - c[2]) * white}
	}
	if len(c) > n && c[n] < 1 {
		channels = append(channels, c[n])
	}
	text := "#"
	for _, channel := range channels {
		text += fmt.Sprintf("%02X", int(math.Round(channel*255)))
	}
	return field("$color", graph.Text(text))
}

// ParseComponents returns the numbers of a keyed colour, which are a C string with
// spaces between them, or nil.
func ParseComponents(data []byte) []float64 {
	const longest = 256
	if len(data) > longest {
		return nil
	}
	text, _, _ := strings.Cut(string(data), "\x00")
	var components []float64
	for word := range strings.FieldsSeq(text) {
		f, err := strconv.ParseFloat(word, 64)
		if err != nil {
			return nil
		}
		components = append(components, f)
	}
	return components
}
