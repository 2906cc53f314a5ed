// Package webarchive makes pages that open from a folder out of what Safari saves.
//
// A webarchive is a plain property list:
//
//	WebMainResource      the page
//	WebSubresources      its pictures, style sheets, fonts and scripts
//	WebSubframeArchives  a whole archive again for each frame
//
// Documents and style sheets get copies whose references lead to the stored files.
// docs/webarchives.md says what changes in them, and why nothing runs or is fetched.
package webarchive

import (
	"strings"

	"github.com/unapple/unapple/readers/internal/document/plist"
)

// An Archive is a page or one of its frames.
type Archive struct {
	main         *resource
	subresources []*resource
	frames       []*Archive

	parent        *Archive
	byKey         map[string]*resource // its own resources
	hasStyleSheet bool                 // among those
}

// A resource is one thing that was loaded.
type resource struct {
	address   string
	mediaType string // in lower case, without parameters
	encoding  string
	frameName string
	data      []byte
	frame     *Archive

	number   int
	original string // the path of its bytes
	ext      string // of that
	picture  string // the path of a second file of those bytes, if an SVG needs another name to be shown
	document string // the path of its copy as a page, once one is queued
	sheet    string // the path of its copy as a style sheet, once one is queued
	inlined  bool   // whether it has been written as a data: address
}

// Parse returns the archive in a property list, or nil if that is none.
func Parse(root plist.Value) *Archive { return parseFrame(root, nil) }

func parseFrame(v plist.Value, parent *Archive) *Archive {
	dict, _ := v.(plist.Dict)
	a := &Archive{parent: parent}
	a.main = parseResource(dict.Get("WebMainResource"), a)
	if a.main == nil {
		return nil
	}
	subresources, _ := dict.Get("WebSubresources").(plist.Array)
	for _, item := range subresources {
		if r := parseResource(item, a); r != nil {
			a.subresources = append(a.subresources, r)
			a.hasStyleSheet = a.hasStyleSheet || r.mediaType == "text/css"
		}
	}
	frames, _ := dict.Get("WebSubframeArchives").(plist.Array)
	for _, item := range frames {
		if frame := parseFrame(item, a); frame != nil {
			a.frames = append(a.frames, frame)
		}
	}
	return a
}

func parseResource(v plist.Value, frame *Archive) *resource {
	dict, _ := v.(plist.Dict)
	data, ok := dict.Get("WebResourceData").(plist.Data)
	if !ok {
		return nil
	}
	text := func(key plist.String) string {
		s, _ := dict.Get(key).(plist.String)
		return string(s)
	}
	// These can be shared by any number of resources, and are never long.
	label := func(key plist.String) string {
		const longest = 256
		s := text(key)
		return strings.ToLower(s[:min(len(s), longest)])
	}
	mediaType, _, _ := strings.Cut(label("WebResourceMIMEType"), ";")
	return &resource{
		address:   text("WebResourceURL"),
		mediaType: strings.TrimSpace(mediaType),
		encoding:  label("WebResourceTextEncodingName"),
		frameName: text("WebResourceFrameName"),
		data:      data,
		frame:     frame,
	}
}

// all returns a and the frames below it, each before its own.
func (a *Archive) all() []*Archive {
	all := []*Archive{a}
	for i := 0; i < len(all); i++ {
		all = append(all, all[i].frames...)
	}
	return all
}

func (a *Archive) resources() []*resource { return append([]*resource{a.main}, a.subresources...) }
