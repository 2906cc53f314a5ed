package webarchive

import (
	"cmp"
	"net/url"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/idna"
	"golang.org/x/text/encoding"
)

// An address is a URL as a browser takes it, which is more leniently than net/url.
type address struct {
	text     string   // without the fragment
	fragment string   // with its "#", or ""
	url      *url.URL // nil if text cannot be parsed
}

var (
	lineBreaks   = strings.NewReplacer("\t", "", "\n", "", "\r", "")
	percentSigns = regexp.MustCompile(`%([[:xdigit:]]{2})?`)
)

func parseAddress(text string) address {
	text = strings.TrimFunc(text, func(r rune) bool { return r <= ' ' })
	text = lineBreaks.Replace(text)
	a := address{text: text}
	if i := strings.IndexByte(text, '#'); i >= 0 {
		a.text = text[:i]
		a.fragment = text[i:]
	}
	if a.is("data:") {
		return a
	}
	path, query, hasQuery := strings.Cut(a.text, "?")
	path = strings.ReplaceAll(path, `\`, "/")
	path = percentSigns.ReplaceAllStringFunc(path, func(escape string) string {
		if escape == "%" {
			return "%25"
		}
		return escape
	})
	if hasQuery {
		path += "?" + query
	}
	a.url, _ = url.Parse(path)
	return a
}

// is reports whether a starts with a scheme, given in lower case with its colon.
func (a address) is(scheme string) bool {
	return len(a.text) >= len(scheme) && strings.EqualFold(a.text[:len(scheme)], scheme)
}

// isBase reports whether a relative address can be resolved against a.
func (a address) isBase() bool { return a.url != nil && a.url.IsAbs() && a.url.Opaque == "" }

func (a address) isAbsolute() bool { return a.url != nil && a.url.IsAbs() || a.is("data:") }

// against returns a as it is meant in a document at base.
func (a address) against(base address) address {
	if a.url == nil || a.url.Opaque != "" || !base.isBase() {
		return a
	}
	a.url = base.url.ResolveReference(a.url)
	a.text = a.url.String()
	return a
}

var defaultPorts = map[string]string{"http": ":80", "https": ":443"}

// key returns a text that is the same for all spellings of an address.
func (a address) key() string {
	if !a.isBase() {
		return unescape(a.text)
	}
	host := strings.TrimSuffix(hostInASCII(a.url), defaultPorts[a.url.Scheme])
	key := a.url.Scheme + "://" + host + cmp.Or(a.url.Path, "/")
	if a.url.RawQuery != "" {
		key += "?" + unescape(a.url.RawQuery)
	}
	return key
}

// hostNames maps a host as a browser does, which also takes underscores.
var hostNames = idna.New(idna.MapForLookup(), idna.StrictDomainName(false), idna.CheckHyphens(false))

// hostInASCII returns the host and port of u. A page can spell a host as bücher.example,
// and the archive then has it as xn--bcher-kva.example.
func hostInASCII(u *url.URL) string {
	const longest = 1024 // encoding takes quadratic time
	name := u.Hostname()
	if len(name) <= longest && strings.ContainsFunc(name, func(r rune) bool { return r >= utf8.RuneSelf }) {
		if ascii, err := hostNames.ToASCII(name); err == nil {
			return strings.Replace(u.Host, name, ascii, 1)
		}
	}
	return strings.ToLower(u.Host)
}

// keyIn returns the key of an address in a document whose encoding is e. A browser sends
// the query in that encoding, so the archive has it so.
func (a address) keyIn(e encoding.Encoding) string {
	if e == nil || !a.isBase() {
		return a.key()
	}
	inEncoding := *a.url
	inEncoding.RawQuery, _ = encoding.HTMLEscapeUnsupported(e.NewEncoder()).String(a.url.RawQuery)
	a.url = &inEncoding
	return a.key()
}

func unescape(text string) string {
	if !strings.Contains(text, "%") {
		return text
	}
	return percentSigns.ReplaceAllStringFunc(text, func(escape string) string {
		if plain, err := url.PathUnescape(escape); err == nil {
			return plain
		}
		return escape
	})
}
