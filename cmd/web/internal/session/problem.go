package session

import (
	"context"
	"errors"

	"github.com/unapple/unapple/cmd/web/internal/chosen"
	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/readers"
)

// A problem is an error, sorted by what a person can do about it. The page has the
// words for each kind.
type problem struct {
	Kind  string `json:"kind"`
	Cause string `json:"cause"` // in the library's words
	// Needs names the fields of secrets that are missing or wrong.
	Needs []string `json:"needs,omitempty"`
	// Layers is what was learnt of the input before the error.
	Layers []layer `json:"layers,omitempty"`
}

// kinds is tried in order, since the library calls any error from its input damage.
var kinds = []struct {
	name string
	err  error
}{
	{"cancelled", context.Canceled},
	{"unreadable", chosen.ErrUnreadable},
	{"storage", spool.ErrTempFile},
	{"unknown", readers.ErrUnknownFormat},
	{"unsupported", errors.ErrUnsupported},
	{"unsafe", convert.ErrUnsafePath},
	{"damaged", convert.ErrDamaged},
	{"damaged", convert.ErrTruncated},
	{"damaged", convert.ErrChecksum},
}

func explain(err error) *problem {
	p := &problem{Kind: kindOf(err), Cause: err.Error()}
	if e, ok := errors.AsType[layeredError](err); ok {
		p.Layers = layersOf(e.layers)
	}
	if secret, ok := errors.AsType[*readers.SecretError](err); ok {
		p.Kind, p.Needs, p.Layers = "secret", needs(secret), layersOf(secret.Layers)
	}
	return p
}

func kindOf(err error) string {
	if _, over := errors.AsType[*limit.Error](err); over {
		return "limit"
	}
	for _, kind := range kinds {
		if errors.Is(err, kind.err) {
			return kind.name
		}
	}
	return "other"
}

func needs(secret *readers.SecretError) (names []string) {
	if secret.Password {
		names = append(names, "password")
	}
	if secret.Key {
		names = append(names, "key")
	}
	if secret.SignerKey {
		names = append(names, "signerKey")
	}
	return names
}

type layeredError struct {
	error
	layers []readers.Layer
}

func (e layeredError) Unwrap() error { return e.error }

func withLayers(err error, layers []readers.Layer) error { return layeredError{err, layers} }
