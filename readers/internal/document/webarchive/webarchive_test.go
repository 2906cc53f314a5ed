package webarchive_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/net/html"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/readers/internal/document/internal/doctest"
)

const (
	site = "https://reef.example"
	home = site + "/a/index.php?x=1#top"
	png  = "\x89PNG\r\n\x1a\n"
)

var resource = build.NewWebResource

// A saved archive is converted, and its files can be named by their addresses.
type saved struct {
	doctest.Result
	originals map[string]string // by address; of several, the first
}

func save(t *testing.T, a build.WebArchive) saved {
	t.Helper()
	s := saved{doctest.Run(t, build.BinaryList(a)), map[string]string{}}
	var rows []struct{ URL, File string }
	rig.Check(t, json.Unmarshal([]byte(s.Member(t, doctest.Name, "resources")), &rows))
	for _, row := range slices.Backward(rows) {
		s.originals[row.URL] = row.File
	}
	checkPages(t, s.Result)
	return s
}

// body returns what a copy has of the archive's.
func (s saved) body(path string) string {
	_, body, _ := strings.Cut(s.Files[path], `content="off">`+"\n")
	return body
}

var placeholder = regexp.MustCompile(`\{(/[^{}]*)\}`)

// expand replaces each {/path} with the file of that resource of the site.
func (s saved) expand(text string) string {
	return placeholder.ReplaceAllStringFunc(text, func(p string) string { return s.originals[site+p[1:len(p)-1]] })
}

var stock = []build.WebResource{
	resource(site+"/a/p.png", "image/png", png+"p"),
	resource(site+"/a/p.png?v=2&w=%3C", "image/png", png+"v2"),
	resource(site+"/a/r%C3%A9cif%20tank.png", "image/png", png+"tank"),
	resource(site+"/a/w,h/100%.png", "image/png", png+"comma"),
	resource(site+"/b/p.png", "image/png", png+"b"),
	resource(site+"/s.svg", "image/svg+xml", "<svg/>"),
	resource(site+"/b/s.css", "text/plain", "a { background: url(p.png) }"), // number 7
	resource(site+"/s.js", "text/javascript", "run()"),
}

// rewriteTests give a page and its copy. For "" the two are the same.
var rewriteTests = map[string]struct{ in, want string }{
	"untouched": {"<P CLASS=a>x < y &amp; <b\n>é</B><!-- c --><a href=#x><img alt=''>", ""},
	"relative":  {`<IMG SRC = ' ../a/./p.png '>`, `<img src="{/a/p.png}">`},
	"no scheme": {`<body background=//REEF.example:443/b/p.png>`, `<body background="{/b/p.png}">`},
	"query":     {`<video poster="p.png?v=2&amp;w=<#t">`, `<video poster="{/a/p.png?v=2&w=%3C}#t">`},
	"escapes":   {`<img src="récif tank.png"><img src="w,h\100%.png">`, `<img src="{/a/r%C3%A9cif%20tank.png}"><img src="{/a/w,h/100%.png}">`},
	"not saved": {`<img src="q.png" alt=q><img src="file:///etc/q.png"><img src="blobs/1.png">`, `<img alt="q"><img><img>`},
	"data":      {`<img src='data:image/svg+xml,<svg a="(b) c"/>'>`, ""},
	"base":      {`<img src=p.png><base href=/b/ target=main><base href=/c/>`, `<img src="{/b/p.png}"><base target="main"><base>`},
	"script":    {`<script src=/s.js integrity=x crossorigin></script>`, `<script src="{/s.js}"></script>`},
	"noscript":  {`<noscript><img src=p.png></noscript>`, `<noscript><img src="{/a/p.png}"></noscript>`},
	"srcset":    {`<img srcset="q.png 1x,w,h/100%.png 2x , p.png, /b/p.png 3x">`, `<img srcset="{/a/w,h/100%.png} 2x, {/a/p.png}, {/b/p.png} 3x">`},
	"no srcset": {`<source srcset="q.png 1x">`, `<source>`},
	"picture": {
		`<picture><source srcset=q.png><source media=print srcset="p.png 9w" sizes=9px><img src=q.png></picture><img src=q.png>`,
		`<picture><source><source media="print" srcset="{/a/p.png} 9w" sizes="9px"><img srcset="{/a/p.png} 9w" sizes="9px"></picture><img>`,
	},
	"whole picture": {`<picture><source srcset=p.png><img src=/b/p.png>`, `<picture><source srcset="{/a/p.png}"><img src="{/b/p.png}">`},
	"SVG":           {`<svg><title/><use xlink:href="/s.svg#i"/><use href="?x=1#j"/><g fill="url(#k)"/></svg>`, `<svg><title/><use xlink:href="{/s.svg}#i"/><use href="#j"/><g fill="url(#k)"/></svg>`},
	"object":        {`<object data=p.png type=text/html><param name=src value=x>`, `<object data="{/a/p.png}"><!---->`},
	"SVG object":    {`<embed src=/s.svg>`, `<embed src="page/6.html">`},
	"links": {
		`<a href="../c?d#e" ping=/p><a href="mailto:a@b"><a href="?x=1#y"><a href="file:///etc/"><form action=f>`,
		`<a href="` + site + `/c?d#e"><a href="mailto:a@b"><a href="#y"><a><form action="` + site + `/a/f">`,
	},
	"link tags": {
		`<link rel="Alternate StyleSheet" href=/b/s.css integrity=x><link rel=icon href=p.png><link rel=preconnect href=//x.example><link rel=stylesheet href=q.css>`,
		`<link rel="Alternate StyleSheet" href="page/7.css"><link rel="icon" href="{/a/p.png}"><!----><!---->`,
	},
	"meta tags": {
		`<meta charset=big5><META HTTP-EQUIV=Refresh content="0;url=/"><meta http-equiv=Content-Security-Policy content="img-src 'none'"><meta name=viewport>`,
		`<!----><!----><!----><meta name="viewport">`,
	},
	"hidden tag": {`<svg><style><meta http-equiv=refresh content=0></style><a title="<link>">`, `<svg><style>\00003cmeta http-equiv=refresh content=0></style><a title="&lt;link>">`},
	"joined tag": {`<<param>meta http-equiv=refresh content=0>`, `<<!---->meta http-equiv=refresh content=0>`},

	"style attribute": {`<p style="background: URL( &quot;p.png&quot; )">`, `<p style="background: url(&#34;{/a/p.png}&#34;)">`},
	"style element": {
		`<style><!-- @import '/b/s.css' screen; a { b: url(p\2e png) url( 'q.png' ) u\72l(p.png); c: "p.png" /* url(p.png) */ } --></style>`,
		`<style><!-- @import "page/7.css" screen; a { b: url("{/a/p.png}") url("about:invalid") url("{/a/p.png}"); c: "p.png" /* url(p.png) */ } --></style>`,
	},
	"image-set": {
		`<style>a { b: -webkit-image-set("p.png" type("image/png"), url(/b/p.png) 2x) }</style>`,
		`<style>a { b: -webkit-image-set("{/a/p.png}" type("image/png"), url("{/b/p.png}") 2x) }</style>`,
	},
	"mask":          {`<style>a { -webkit-mask-image: url(/s.svg) }</style>`, `<style>a { -webkit-mask-image: url("data:image/svg+xml;base64,PHN2Zy8+") }</style>`},
	"variable":      {`<p style="--Icon: url(/s.svg)">`, `<p style="--Icon: url(&#34;data:image/svg+xml;base64,PHN2Zy8+&#34;)">`},
	"CSS untouched": {`<style>@namespace url(http://x.example/); a { b: url("data:a,<svg c='(d)'/>") url() myurl(p.png) }</style>`, ""},
}

func TestReferences(t *testing.T) {
	for name, test := range rewriteTests {
		t.Run(name, func(t *testing.T) {
			s := save(t, build.NewWebArchive(home, test.in, stock...))
			rig.Equal(t, s.body("index.html"), s.expand(cmp.Or(test.want, test.in)))
		})
	}
}

func TestStyleSheets(t *testing.T) {
	sheet := resource(site+"/c/main", "text/css", `@import url(../b/s.css); @import "main"; a { b: url(/a/p.png) }`)
	s := save(t, build.NewWebArchive(home, `<link rel=stylesheet href=/c/main>`, append(slices.Clone(stock), sheet)...))
	rig.Equal(t, s.Files["page/9.css"], s.expand("\ufeff"+`@import url("7.css"); @import "9.css"; a { b: url("../{/a/p.png}") }`))
	rig.Equal(t, s.Files["page/7.css"], s.expand("\ufeff"+`a { background: url("../{/b/p.png}") }`))
}

func TestAHostInUnicode(t *testing.T) {
	const address = "https://xn--bcher-kva.example:8443/p.png"
	for _, host := range []string{"bücher.example", "BÜCHER.example", "b%C3%BCcher.example", "bücher。example"} {
		s := save(t, build.NewWebArchive(home, `<img src="//`+host+`:8443/p.png">`, resource(address, "image/png", png)))
		rig.Equal(t, s.body("index.html"), `<img src="`+s.originals[address]+`">`)
	}
}

func TestVariablesWhosePicturesAreNotInlined(t *testing.T) {
	large := resource(site+"/large.png", "image/png", png+build.Noise(1, 1<<20))
	const page = `<p style="--a: url(/large.png)">`
	s := save(t, build.NewWebArchive(home, page, large))
	rig.Contains(t, s.body("index.html"), s.expand("&#34;{/large.png}"))
	s = save(t, build.NewWebArchive(home, page, large, resource(site+"/s.css", "text/css", "p { background: var(--a) }")))
	rig.Contains(t, s.body("index.html"), s.expand("&#34;../{/large.png}"))

	// A picture that is used very often must not use up the budget, and so cost the whole page.
	large.Data = large.Data[:100<<10]
	s = save(t, build.NewWebArchive(home, strings.Repeat(page, 500), large))
	rig.Equal(t, strings.Count(s.body("index.html"), "data:"), 11)
}

func TestEveryOriginalIsAFile(t *testing.T) {
	unmarked := strings.Repeat(" ", 300) + "<!-- the type shows only in the header -->"
	all := append(slices.Clone(stock), resource(site+"/empty", "", ""), resource(site+"/late.svg", "image/svg+xml", unmarked))
	s := save(t, build.NewWebArchive(home, "<img src=/late.svg>", all...))
	for _, r := range all {
		content, ok := s.Files[s.originals[r.URL]]
		if !ok || content != string(r.Data) {
			t.Errorf("%s is %q in %q", r.URL, content, s.originals[r.URL])
		}
	}
	rig.Equal(t, s.body("index.html"), `<img src="blobs/r10.svg">`)
	rig.Equal(t, s.Files["blobs/r10.svg"], unmarked)
}

func TestEncodings(t *testing.T) {
	const shiftJIS = "\x90\x85\x95\x5c" // 水表, whose last byte is a backslash
	for name, test := range map[string]struct{ stated, in, want string }{
		"false meta": {"UTF-8", "<meta charset=windows-1252>é", "<!---->é"},
		"stated":     {"Shift_JIS", "<p>" + shiftJIS, "<p>水表"},
		"only meta":  {"", "<meta charset=sjis>" + shiftJIS, "<!---->水表"},
		"cp932":      {"cp932", "<p>" + shiftJIS + "\x87\x40", "<p>水表①"},
		"cp949":      {"CP949", "<p>\xc7\xd1\x8c\x63", "<p>한똠"},
		"cp950 meta": {"", "<meta charset=cp950>\xa4\xf4", "<!---->水"},
		"nothing":    {"x-unknown", "<p>\xe9", "<p>é"},
		"UTF-8 mark": {"latin1", "\ufeff<p>é", "<p>é"},
		"UTF-16":     {"", "\xff\xfe<\x00p\x00>\x00\xe9\x00", "<p>é"},
	} {
		a := build.NewWebArchive(home, test.in)
		a.Main.Encoding = test.stated
		if got := save(t, a).body("index.html"); got != test.want {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}

	// A sheet is in the encoding of its rule or of its page, and so is a query.
	s := save(t, build.NewWebArchive(home,
		`<meta charset=sjis><link rel=stylesheet href=1.css><link rel=stylesheet href=2.css><img src="p?水">`,
		resource(site+"/a/1.css", "text/css", `a { b: "`+shiftJIS+`" }`),
		resource(site+"/a/2.css", "text/css", "@charset \"koi8-r\"; /* \xc1 */"),
		resource(site+"/a/p?%90%85", "image/png", png)))
	rig.Contains(t, s.Files["page/1.css"], `"水表"`)
	rig.Contains(t, s.Files["page/2.css"], "/* а */")
	rig.Contains(t, s.body("index.html"), s.expand(`<img src="{/a/p?%90%85}">`))
}

func TestLayoutModeIsKept(t *testing.T) {
	const transitional = `<!DOCTYPE HTML PUBLIC "-//W3C//DTD HTML 4.01 Transitional//EN"`
	for in, want := range map[string]string{
		"<!-- a -->\n<!doctype HTML>":  "<!DOCTYPE html><meta",
		"<p><!DOCTYPE html>":           "<meta",
		transitional + ">":             "<meta",
		transitional + ` "loose.dtd">`: `<!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.0 Transitional//EN"`,
	} {
		if got := save(t, build.NewWebArchive(home, in)).Files["index.html"]; !strings.HasPrefix(got, "\ufeff"+want) {
			t.Errorf("%s gives %.80s", in, got)
		}
	}
}

func TestMainResourceOfAnyType(t *testing.T) {
	for _, test := range []struct{ mediaType, in, want string }{
		{"text/css", "<html><pre>a {}", "<html><pre>a {}"},
		{"", "<p>no type", "<p>no type"},
		{"application/xhtml+xml", `<script/><div/><br/>`, `<script></script><div></div><br/>`},
		{"text/plain", "a <b>", "a &lt;b&gt;</pre>"},
		{"image/svg+xml", "<svg><script/></svg>", `<img src="blobs/1.svg"`},
		{"text/html", png, `<img src="blobs/1.png"`},
		{"video/mp4", "\x00\x00\x00\x18ftypisom", `<video src="blobs/1.mp4"`},
		{"application/pdf", "%PDF-1.4", `<a href="blobs/1.pdf" download>`},
	} {
		rig.Contains(t, save(t, build.WebArchive{Main: resource(home, test.mediaType, test.in)}).body("index.html"), test.want)
	}
}

func TestFrames(t *testing.T) {
	frame := func(name, url, page string, subresources ...build.WebResource) build.WebArchive {
		f := build.NewWebArchive(url, page, subresources...)
		f.Main.FrameName = name
		return f
	}
	a := build.NewWebArchive(home, `<iframe></iframe><iframe src=moved></iframe><iframe src="f#x"></iframe><iframe name=n></iframe>`+
		`<iframe src=about:blank></iframe><iframe src=//lost.example></iframe><iframe srcdoc="<img src=p.png>"></iframe>`, stock[0])
	a.Frames = []build.WebArchive{
		frame("n", "about:blank", "by name <img src=p.png>"),                               // 2
		frame("<!--frame1-->", "about:blank", "first"),                                     // 3
		frame("", site+"/a/f", "<img src=p.png>", resource(stock[0].URL, "", png+"other")), // 4 and 5
		frame("", site+"/elsewhere", "redirected"),                                         // 6
		frame("<!--frame4-->", "about:blank", "second"),                                    // 7
	}
	s := save(t, a)
	rig.Equal(t, s.body("index.html"), `<iframe src="page/3.html"></iframe><iframe src="page/6.html"></iframe><iframe src="page/4.html#x"></iframe>`+
		`<iframe name="n" src="page/2.html"></iframe><iframe src="page/7.html"></iframe><iframe></iframe><iframe src="page/8.html"></iframe>`)
	rig.Equal(t, s.body("page/2.html"), s.expand(`by name <img src="../{/a/p.png}">`))
	rig.Equal(t, s.body("page/8.html"), s.expand(`<!----><img src="../{/a/p.png}">`))
	own := strings.TrimSuffix(strings.TrimPrefix(s.body("page/4.html"), `<img src="../`), `">`)
	rig.Equal(t, s.Files[own], png+"other")
}

func TestWherePagesAreMade(t *testing.T) {
	a := build.NewWebArchive("file:///index.html", `<a href="a.pdf">`, resource("file:///a.pdf", "application/pdf", "%PDF-1.4"))
	clipping := doctest.Run(t, build.BinaryList(map[string]any{"com.apple.webarchive": build.XMLList(a)}))
	rig.Contains(t, clipping.Files["blobs/1/index.html"], `<a href="page/1.html">`)
	rig.Contains(t, clipping.Files["blobs/1/page/1.html"], `<a href="../blobs/1.pdf" download>a.pdf</a>`)

	raw, err := doctest.Try(build.BinaryList(a), rig.Settings{Read: readers.Options{Raw: true}})
	rig.Check(t, err)
	rig.Equal(t, raw.Paths, []string{doctest.Name, "blobs/1.pdf"})
}

func TestPagesOverTheBudgetAreLeftOut(t *testing.T) {
	longBase := build.NewWebArchive(site+"/"+strings.Repeat("x", 50_000)+"/", strings.Repeat("<a href=y>", 5000), stock[7])
	sharedPage := build.NewWebArchive(home, "", stock[7])
	sharedPage.Frames = slices.Repeat([]build.WebArchive{build.NewWebArchive(home, strings.Repeat("x", 100_000))}, 500)
	for _, a := range []build.WebArchive{longBase, sharedPage} {
		r := doctest.Run(t, build.BinaryList(a))
		rig.Equal(t, r.Files["index.html"], "")
		rig.Equal(t, r.Files["blobs/r1.js"], "run()")
		rig.Contains(t, r.Report.Losses[0].Kind, "no index.html", "property-list size limit")
	}
}

func TestRoughTreatment(t *testing.T) {
	doctest.Rough(t, build.BinaryList(build.NewWebArchive(home, `<link rel=stylesheet href=/b/s.css><img src=p.png>`, stock[0], stock[6])))
}

// checkPages parses each copy as a browser would, with scripts on and off. Its policy
// must come first, and no element that the policy does not restrain may lead anywhere
// but to a copy or a bitmap.
func checkPages(t rig.T, r doctest.Result) {
	t.Helper()
	for path, content := range r.Files {
		if strings.HasPrefix(path, "blobs/") || !strings.HasSuffix(path, ".html") {
			continue
		}
		for _, scripting := range []bool{true, false} {
			root, err := html.ParseWithOptions(strings.NewReader(strings.TrimPrefix(content, "\ufeff")), html.ParseOptionEnableScripting(scripting))
			if err != nil {
				continue // it nests too deep for this parser
			}
			var elements []*html.Node
			for node := range root.Descendants() {
				if node.Type == html.ElementNode {
					elements = append(elements, node)
				}
			}
			const policy, ours = 2, 5 // after <html> and <head>
			if first := fmt.Sprint(elements[policy].Attr); !strings.Contains(first, "Content-Security-Policy} { content default-src 'none'; script-src 'none'") {
				t.Fatalf("%s starts with %s", path, first)
			}
			for _, e := range elements[ours:] {
				for _, a := range e.Attr {
					if !isSafe(e.Data, a) {
						t.Fatalf("%s has <%s %s=%q>:\n%s", path, e.Data, a.Key, a.Val, content)
					}
				}
			}
		}
	}
}

var (
	safeDocument = regexp.MustCompile(`^(\.\./)?((page/)?\d+\.html|index\.html|blobs/\d+\.(png|gif|jpg|bmp|ico|webp|avif))(#|$)`)
	safeLink     = regexp.MustCompile(`(?i)^[\x00- ]*(#|$|d\s*a\s*t\s*a\s*:|(\.\./)?(blobs/|page/|\d+\.css))`)
)

func isSafe(element string, a html.Attribute) bool {
	switch element + " " + a.Key {
	case "meta http-equiv", "base href", "iframe srcdoc", "param value":
		return false
	case "iframe src", "frame src", "object data", "embed src":
		return safeDocument.MatchString(a.Val)
	case "link href":
		return safeLink.MatchString(a.Val)
	}
	return true
}

func FuzzPage(f *testing.F) {
	for _, test := range rewriteTests {
		f.Add(test.in)
	}
	f.Add(`<math><mtext><table><mglyph><style><!--</style><iframe src=/s.svg title="--><iframe src=x>" srcdoc="<base href=x>">`)
	f.Fuzz(func(t *testing.T, page string) {
		sheet := resource(site+"/a/f.css", "text/css", page)
		a := build.NewWebArchive(home, "<link rel=stylesheet href=f.css>"+page, append(slices.Clone(stock), sheet)...)
		checkPages(t, doctest.Run(t, build.BinaryList(a)))
	})
}
