package readers

import (
	"errors"
	"strings"
	"testing"
)

func TestGlance(t *testing.T) {
	for head, want := range map[string]string{
		"version https://git-lfs.github.com/spec/v1\noid sha256:00\n":   "Git LFS pointer",
		"\xef\xbb\xbf\n <!DOCTYPE HTML>\n<html>":                        "web page",
		`<?xml version="1.0"?><!-- a --><html xmlns="x">`:               "web page",
		`<?xml version="1.0"?><Error><Code>AccessDenied</Code></Error>`: "error document",
		`{"error": "expired"}`:                                          "error document",
		"404: Not Found":                                                "error document",
		"{\n  \"name\": 1}":                                             "JSON",
		"[1, 2]":                                                        "JSON",
		"SQLite format 3\x00":                                           "SQLite",
		"\x00\x00\x00\x18ftypheic":                                      "picture",
		"%PDF-1.7":                                                      "PDF",
		"\xcf\xfa\xed\xfe":                                              "program",
		"[section]\nkey = 1":                                            "",
		"<svg>":                                                         "",
		"404 people came to the fair, and\nthen":                        "",
		"x":                                                             "",
	} {
		err := glance([]byte(head))
		if !errors.Is(err, ErrUnknownFormat) || !strings.Contains(err.Error(), want) || (err == ErrUnknownFormat) != (want == "") {
			t.Errorf("%q: got %v, want %q", head, err, want)
		}
	}
}
