package notes

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/extension"
	goldmarkhtml "github.com/yuin/goldmark/renderer/html"
	"golang.org/x/net/html"
	"pgregory.net/rapid"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/readers/internal/view/phone/part"
	"github.com/unapple/unapple/readers/internal/view/phone/proto"
)

// anotherReader lets HTML through, as some viewers do.
var anotherReader = goldmark.New(
	goldmark.WithExtensions(extension.Table, extension.Strikethrough, extension.TaskList),
	goldmark.WithRendererOptions(goldmarkhtml.WithUnsafe()))

type fataler interface{ Fatalf(string, ...any) }

// render returns the body of the page that another reader makes of Markdown. It requires
// that it has only the elements and the links that a note may have.
func render(t fataler, text string) *html.Node {
	var page bytes.Buffer
	if err := anotherReader.Convert([]byte(text), &page); err != nil {
		t.Fatalf("%v", err)
	}
	root, err := html.Parse(&page)
	if err != nil {
		t.Fatalf("%v", err)
	}
	body := root.FirstChild.LastChild
	tags := strings.Fields("h1 h2 h3 p br blockquote pre code ul ol li input table thead tbody tr th td a strong em del u sup sub")
	for n := range body.Descendants() {
		if n.Type != html.TextNode && !slices.Contains(tags, n.Data) || n.Data == "a" && len(n.Attr) > 0 && !part.IsSafeLink(n.Attr[0].Val) {
			t.Fatalf("%q gives a <%s> with %v", text, n.Data, n.Attr)
		}
	}
	return body
}

func TestBlocks(t *testing.T) {
	line := func(text string, format ...any) build.NoteRun {
		return build.NoteRun{Text: text + "\n", Fields: build.Proto(2, build.Proto(format...))}
	}
	text, _ := markdown(build.NoteText(
		line("heading", 1, 1),
		line("one", 1, 102), line("far in", 1, 100, 4, 3), line("still", 1, 100, 4, 3), line("two\u2028lines", 1, 102),
		line("  1. plain"), line("2. https://example.com/a_b."), line(""),
		line("quoted", 8, 1), line("```", 1, 4, 8, 1),
	), nil)
	var page strings.Builder
	if err := html.Render(&page, render(t, text)); err != nil {
		t.Fatal(err)
	}
	const want = "<body><h2>heading</h2>" +
		"<ol><li>one<ul><li>far in</li><li>still</li></ul></li><li>two<br/>lines</li></ol>" +
		"<p>\u00a0\u00a01. plain<br/>2. <a href=\"https://example.com/a_b\">https://example.com/a_b</a>.</p>" +
		"<blockquote><p>quoted</p></blockquote><blockquote><pre><code>```</code></pre></blockquote></body>"
	if got := strings.ReplaceAll(page.String(), "\n", ""); got != want {
		t.Fatalf("%q gives\n%s", text, got)
	}
}

// A letter is a character that is not a space, and the styles that it is in.
type letter struct {
	r                          rune
	bold, italic, struck, link bool
}

func appendLetters(letters []letter, text string, style letter) []letter {
	for _, style.r = range text {
		if !unicode.IsSpace(style.r) {
			letters = append(letters, style)
		}
	}
	return letters
}

func lettersOf(body *html.Node) (letters []letter) {
	for n := range body.Descendants() {
		if n.Type == html.TextNode {
			within := func(tag string) bool {
				return slices.ContainsFunc(slices.Collect(n.Ancestors()), func(a *html.Node) bool { return a.Data == tag })
			}
			letters = appendLetters(letters, n.Data, letter{0, within("strong"), within("em"), within("del"), within("a")})
		}
	}
	return letters
}

func TestAnyTextInAnyStyleComesBack(t *testing.T) {
	pieces := rapid.SampledFrom(append(strings.Split("a|字|😀| |\t|\u00a0|\n|\r|\u2028|1.|1)|&amp;|<b>|<!--|[x]|[a]: b|```|---|===|:-:|    ", "|"),
		strings.Split("!\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~", "")...))
	rapid.Check(t, func(t *rapid.T) {
		kind := rapid.SampledFrom([]int{-1, 0, 2, 4, 100, 101, 102, 103, 999}).Draw(t, "kind")
		var runs []build.NoteRun
		var want []letter
		for range rapid.IntRange(1, 8).Draw(t, "runs") {
			text := strings.Join(rapid.SliceOfN(pieces, 1, 5).Draw(t, "text"), "")
			bits := rapid.IntRange(0, 127).Draw(t, "style")
			link := []string{"", "https://example.com/(a|b)\\", "javascript:a", ""}[bits>>5]
			format := build.Proto(1, kind, 4, rapid.IntRange(0, 2).Draw(t, "indent"), 8, bits>>4&1)
			runs = append(runs, build.NoteRun{Text: text, Fields: build.Proto(2, format, 5, bits&3, 7, bits>>2&1, 6, bits>>3&1, 9, link)})
			style := letter{0, bits&1 != 0, bits&2 != 0, bits&4 != 0, bits>>5 == 1}
			if kind == monospacedKind {
				style = letter{}
			}
			want = appendLetters(want, text, style)
		}
		styled, embed := proto.Message(build.NoteText(runs...)), func(string) embedded { return embedded{} }
		if kind != monospacedKind && rapid.Bool().Draw(t, "in a table") {
			grid := [][]proto.Message{{styled}}
			styled = build.NoteText(build.NoteRun{Text: part.Placeholder, Fields: build.Proto(12, build.Proto(1, "T"))})
			embed = func(string) embedded { return embedded{table: grid} }
		}
		text, _ := markdown(styled, embed)
		if got := lettersOf(render(t, text)); !slices.Equal(got, want) {
			t.Fatalf("%q gives\n%v, not\n%v", text, got, want)
		}
	})
}

func TestRepeatedLinkIsCutOff(t *testing.T) {
	run := build.NoteRun{Text: strings.Repeat("a\u2028", 1<<16), Fields: build.Proto(9, "https://"+strings.Repeat("a", 1<<16))}
	if text, isWhole := markdown(build.NoteText(run), nil); isWhole || len(text) > 2*longestDocument {
		t.Fatalf("it gives %d bytes", len(text))
	}
}

// The content is compressed here, since the fuzzer could not get past the checksum.
func FuzzNote(f *testing.F) {
	f.Add(build.NoteText(
		build.NoteRun{Text: "title\n", Fields: build.Proto(2, build.Proto(1, 0))},
		build.NoteRun{Text: "a <b> 😀\n", Fields: build.Proto(2, build.Proto(1, 103, 4, 1, 5, build.Proto(2, 1)), 5, 3, 9, "https://example.com")},
		build.NoteRun{Text: part.Placeholder, Fields: build.Proto(12, build.Proto(1, "T"))},
	), build.NoteTable([]string{"a", "b|"}, []string{"", "c\nd"}))
	f.Fuzz(func(t *testing.T, content, table []byte) {
		styled, _ := unpack(build.NoteData(content))
		grid, _ := readTable(build.NoteData(table))
		text, _ := markdown(styled, func(string) embedded {
			shown := embedded{table: grid}
			grid = nil
			return shown
		})
		render(t, text)
	})
}
