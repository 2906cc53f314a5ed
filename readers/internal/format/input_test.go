package format

import (
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

func TestAheadConsumesNothing(t *testing.T) {
	content := strings.Repeat("0123456789", bufferSize/2)
	in := NewStream(iotest.DataErrReader(strings.NewReader(content)))
	for at := 0; at < len(content); at += bufferSize + 7 {
		for _, n := range []int{5, 2 * bufferSize, len(content)} {
			got, err := io.ReadAll(io.LimitReader(in.Ahead(), int64(n)))
			if want := content[at:min(at+n, len(content))]; err != nil || string(got) != want {
				t.Fatalf("%d ahead at %d: got %d bytes and %v", n, at, len(got), err)
			}
		}
		got, err := io.ReadAll(io.LimitReader(in, bufferSize+7))
		if err != nil || !strings.HasPrefix(content[at:], string(got)) || len(got) == 0 {
			t.Fatalf("at %d: got %d bytes and %v", at, len(got), err)
		}
	}
}
