package build

// A WebResource is one thing that a page loaded.
type WebResource struct {
	URL       string `plist:"WebResourceURL"`
	Type      string `plist:"WebResourceMIMEType,omitempty"`
	Encoding  string `plist:"WebResourceTextEncodingName,omitempty"`
	FrameName string `plist:"WebResourceFrameName,omitempty"`
	Data      []byte `plist:"WebResourceData"`
}

// NewWebResource returns a resource that states no encoding.
func NewWebResource(url, mediaType, content string) WebResource {
	return WebResource{URL: url, Type: mediaType, Data: []byte(content)}
}

// A WebArchive is a saved page or frame, to be encoded by [BinaryList] or [XMLList].
type WebArchive struct {
	Main         WebResource   `plist:"WebMainResource"`
	Subresources []WebResource `plist:"WebSubresources,omitempty"`
	Frames       []WebArchive  `plist:"WebSubframeArchives,omitempty"`
}

// NewWebArchive returns the archive of an HTML page.
func NewWebArchive(url, page string, subresources ...WebResource) WebArchive {
	main := WebResource{URL: url, Type: "text/html", Encoding: "UTF-8", Data: []byte(page)}
	return WebArchive{Main: main, Subresources: subresources}
}
