package webarchive_test

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/readers/internal/document/internal/doctest"
)

// Faulty markup is where a tokenizer and a parser part ways.
func TestRandomMarkupStaysInert(t *testing.T) {
	pieces := strings.Split(`<svg>|</svg>|<math>|<mtext>|<foreignObject>|<desc>|<table>|<select>|<template>|<frameset>|<p>|`+
		`<style>|</style>|<style/>|<script>|</script>|<title>|</title>|<textarea>|</textarea>|<noscript>|</noscript>|<xmp>|<plaintext>|`+
		`</iframe>|<!--|-->|<![CDATA[|]]>|<?|<!DOCTYPE |</|<|>|/|"|'|=| |\|url(|)|&lt;|<a title="|<a |<param>|meta |iframe |`+
		`<meta http-equiv=refresh>|<iframe src=blobs/1.html>|<iframe |<iframe srcdoc="|<link rel=preconnect href=//x.example>|`+
		`<object data=/s.svg>|<embed |<base href=/>|src=x |http-equiv=refresh `, "|")
	doctest.Seed(t)
	rapid.Check(t, func(rt *rapid.T) {
		page := strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 5, 40).Draw(rt, "pieces"), "")
		a := build.NewWebArchive(home, page, stock[5])
		a.Main.Type = rapid.SampledFrom([]string{"text/html", "application/xhtml+xml"}).Draw(rt, "type")
		checkPages(rt, doctest.Run(rt, build.BinaryList(a)))
	})
}
