// Package rig runs conversions for tests, and checks what they give. It uses only
// the public packages, as a caller would.
//
// It stands under testdata, like package build, so that the tests of every package
// can import it while it stays out of the module's API.
package rig

import (
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// T is what testing.T and rapid.T share.
type T interface {
	Helper()
	Fatalf(format string, args ...any)
}

// Check requires that err is nil.
func Check(t T, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// Equal requires that got is want.
func Equal[V any](t T, got, want V) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatalf("(-want +got):\n%s", diff)
	}
}

// WantError requires an error whose message has all the parts.
func WantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("got the error %v, want one with %q", err, part)
		}
	}
}

// Contains requires a text that has all the parts.
func Contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	WantError(t, errors.New(text), parts...)
}
