package rig

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/readers"
)

// WithPassword returns the settings that give a password.
func WithPassword(password string) Settings {
	return Settings{Read: readers.Options{Password: func() ([]byte, error) { return []byte(password), nil }}}
}

// NeedsPassword requires that data gives the tree with the password, even at a second
// try, and that a missing or wrong one is called so before any entry.
func NeedsPassword(t *testing.T, data []byte, password string, want build.Tree, keep Detail) {
	t.Helper()
	right := WithPassword(password)
	SameTree(t, Read(t, data, right), want, keep)

	retried := WithPassword("wrong")
	retried.Read.RetryPassword = right.Read.Password
	SameTree(t, Read(t, data, retried), want, keep)

	for reason, s := range map[string]Settings{"needs its password": {}, "wrong password": WithPassword("wrong")} {
		got, _, err := TryRead(bytes.NewReader(data), s)
		WantError(t, err, reason)
		if _, ok := errors.AsType[*readers.SecretError](err); !ok || len(got) > 0 {
			t.Fatalf("got %T after %d entries, want a *readers.SecretError before any", err, len(got))
		}
	}
}

// EncryptedTree is what the encrypted zips and 7z archives among the samples hold,
// under the password "secret".
func EncryptedTree() build.Tree {
	var numbers strings.Builder
	for i := range 200 {
		fmt.Fprintln(&numbers, i+1)
	}
	return build.Tree{
		build.NewDir("d"), build.NewFile("d/a", numbers.String()), build.NewFile("empty", ""),
		build.NewSymlink("l", "d/a"), build.NewFile("z", "the end\n"),
	}
}
