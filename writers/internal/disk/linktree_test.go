package disk

import (
	"slices"
	"testing"

	"github.com/unapple/unapple/convert"
)

func TestLinksForWindows(t *testing.T) {
	tree := newLinkTree()
	for _, e := range []convert.Entry{
		{Path: "Resources", Type: convert.TypeSymlink, Link: "Versions/Current/Resources"},
		{Path: "Versions", Type: convert.TypeDir},
		{Path: "Versions/Current", Type: convert.TypeSymlink, Link: "A"},
		{Path: "replaced", Type: convert.TypeSymlink, Link: "Versions"},
		{Path: "replaced"},
		{Path: "Versions/A", Type: convert.TypeDir},
		{Path: "Versions/A/Resources", Type: convert.TypeDir},
		{Path: "Versions/A/up", Type: convert.TypeSymlink, Link: "../../Resources"},
	} {
		tree.add(&e)
	}
	var got []string
	for _, link := range tree.orderedLinks() {
		got = append(got, link.Path+" "+linkTarget("windows", link.Link))
	}
	want := []string{`Versions/Current A`, `Resources Versions\Current\Resources`, `Versions/A/up ..\..\Resources`}
	if !slices.Equal(got, want) || !linksLast("windows") || linkTarget("linux", "a/b") != "a/b" {
		t.Errorf("got %q, want %q", got, want)
	}
}
