package sidecar

import (
	"bytes"
	"io"
	"testing"

	"github.com/unapple/unapple/convert"
)

func TestQuarantineIsWrittenAsMacOSDoes(t *testing.T) {
	e := New(new(convert.Job), "._a", &convert.Entry{Path: "a"}, []convert.Xattr{{Name: "com.apple.quarantine", Value: []byte("0081;0;Safari;")}})
	content, err := io.ReadAll(e.Body)
	if err != nil || !bytes.HasSuffix(content, []byte("q/0081;0;Safari;\x00")) {
		t.Errorf("got %q, %v", content, err)
	}
}
