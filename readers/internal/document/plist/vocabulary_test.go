package plist

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

// Only a string is taken from the vocabulary, though data can have the same bytes.
func TestVocabulary(t *testing.T) {
	in := binaryList(1, "\xa3\x01\x02\x03", "\x51a", "\x41a", "\x51b")
	got, err := NewVocabulary("a").Parse([]byte(in))
	if diff := cmp.Diff(Array{String("a"), Data("a"), String("b")}, got); diff != "" || err != nil {
		t.Errorf("%v (-want +got):\n%s", err, diff)
	}
}
