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
		"shdw\x00\x00\x00\x01":                                          "ASIF",
		"0\x82\x80\x13\x16\x04IM4P\x16\x04rdsk":                         "payload (IM4P)",
		"0\x84\x01\x00\x00\x00\x16\x04IMG4":                             "IMG4",
		"0\x7f\x16\x04IM4P":                                             "IM4P",
		"0\xff":                                                         "",
		"SIT!\x00\x01\x00\x00\x10\x00rLau":                              "StuffIt",
		"StuffIt (c)1997-2002 Aladdin":                                  "StuffIt",
		"BOMStore\x00\x00\x00\x01":                                      "(Bom)",
		"BOMStore" + strings.Repeat("\x00", 504) + "RATC":               "Assets.car",
		"icns\x00\x01\x00\x00":                                          "icns",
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
