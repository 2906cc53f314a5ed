package main

import (
	"log/slog"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers"
)

// A signedClue notices that an input has a signature, which verify does not check.
type signedClue struct{ inEntries bool }

func (c *signedClue) watch(src convert.Source) convert.Source {
	return convert.SourceFunc(func() (*convert.Entry, error) {
		e, err := src.Next()
		if err == nil && strings.HasSuffix(e.Path, "_CodeSignature/CodeResources") {
			c.inEntries = true
		}
		return e, err
	})
}

// found also looks at what a xar or a disk image says of itself.
func (c *signedClue) found(layers []readers.Layer) bool {
	isSignature := func(f slog.Attr) bool {
		return (f.Key == "signature" || f.Key == "x_signature") && !f.Value.Equal(slog.BoolValue(false))
	}
	return c.inEntries || slices.ContainsFunc(layers, func(l readers.Layer) bool {
		return (l.Format == "xar" || l.Format == "dmg") && slices.ContainsFunc(l.Fields, isSignature)
	})
}
