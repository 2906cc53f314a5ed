package format

import (
	"io"
	"log/slog"
	"slices"
)

// A Layer describes one envelope or container that was found.
type Layer struct {
	Format string
	Path   string      // of the entry it is nested in, or ""
	Fields []slog.Attr // what its header says
	Checks []string    // the checksums that reading it verifies
	// Choices are the names that Env.Pick can have here. A format that sets them
	// must honour Pick, and fail if it is none of them.
	Choices []string
	// Content is the layer's own bytes, if they are read by random access.
	Content *io.SectionReader

	// Stepwise means that an envelope verifies its bytes before it yields them,
	// and not at the end.
	Stepwise bool
	// OwnXattrs means that the format has a place of its own for attributes. A file
	// that is named like a sidecar is then only a file.
	OwnXattrs bool
	// IsSplit means that it is stored in several files.
	IsSplit bool
	// StandsFor says what Env.Expand would have opened in this layer, such as
	// "an iPhone backup".
	StandsFor string
}

// Verifies adds to the layer's checks, once.
func (l *Layer) Verifies(check string) {
	if !slices.Contains(l.Checks, check) {
		l.Checks = append(l.Checks, check)
	}
}

// SplitInto records that the layer is stored in so many files.
func (l *Layer) SplitInto(parts int) {
	l.IsSplit = true
	l.Add(slog.Int("parts", parts))
}

// Add appends to the layer's fields.
func (l *Layer) Add(fields ...slog.Attr) { l.Fields = append(l.Fields, fields...) }
