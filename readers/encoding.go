package readers

import (
	"fmt"

	"golang.org/x/text/encoding"

	"github.com/unapple/unapple/readers/internal/codepage"
)

// lookupEncoding returns nil for no name.
func lookupEncoding(given string) (encoding.Encoding, error) {
	if given == "" {
		return nil, nil
	}
	if e := codepage.Named(given); e != nil {
		return e, nil
	}
	return nil, fmt.Errorf("the encoding %q is unknown", given)
}
