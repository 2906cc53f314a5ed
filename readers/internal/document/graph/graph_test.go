package graph_test

import (
	"strings"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/readers/internal/document/internal/doctest"
)

func TestDeepPlainList(t *testing.T) {
	const depth = 250
	in := "<plist>" + strings.Repeat("<array>", depth) + strings.Repeat("</array>", depth) + "</plist>"
	r, err := doctest.NewResolver(doctest.Run(t, []byte(in)).Files, "")
	if err != nil {
		t.Fatal(err)
	}
	got := 0
	for level := []any{r.Document["plist"]}; len(level) > 0; got++ {
		level = r.Follow(level[0]).([]any)
	}
	if got != depth {
		t.Errorf("%d levels, want %d", got, depth)
	}
}

func TestExtensions(t *testing.T) {
	const fileSize = 256
	padding := strings.Repeat(" ", fileSize)
	for data, want := range map[string]string{
		"\xff\xd8\xff\xe0":               "blobs/1.jpg",
		"MM\x00*":                        "blobs/1.tiff",
		"%PDF-1.4":                       "blobs/1.pdf",
		`{\rtf1}`:                        "blobs/1.rtf",
		"RIFF\x00\x00\x00\x00WAVE":       "blobs/1.wav",
		"\x00\x00\x00\x18ftypheic":       "blobs/1.heic",
		"\x00\x00\x00\x18ftypisom":       "blobs/1.mp4",
		"SQLite format 3\x00":            "blobs/1.sqlite",
		padding[:36] + "acsp":            "blobs/1.icc",
		"\n<!DOCTYPE HTML><svg>":         "blobs/1.html",
		`<?xml version="1.0"?><svg>`:     "blobs/1.svg",
		`<?xml version="1.0"?><rss>`:     "blobs/1.xml",
		"\x04\x0bstreamtyped":            "blobs/1.typedstream",
		"{}" + padding:                   "blobs/1.json",
		"{" + padding:                    "blobs/1.txt",
		string(make([]byte, fileSize)):   "blobs/1.bin",
		string(make([]byte, fileSize-1)): doctest.Name,
		"a book about text":              doctest.Name,
	} {
		r := doctest.Run(t, build.BinaryList([]byte(data)))
		if got := r.Paths[min(len(r.Paths)-1, 1)]; got != want || got != doctest.Name && r.Files[got] != data {
			t.Errorf("%.30q is in %s, want %s", data, got, want)
		}
	}
}
