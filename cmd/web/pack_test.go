package main

import (
	"crypto/sha256"
	"encoding/base64"
	"strings"
	"testing"
)

func TestAsText(t *testing.T) {
	for _, c := range []struct{ content, want string }{
		{"", ""},
		{"\xff", "\x7f\x40"},
		{"\x83\x0a\x1c\x48\xb1\xa3\xc8", "ABCDEFGH"},
		{"\x00", "\u0080\u0080"},
		{"\x78\x34\x0f", "\u00bc\u008d\x01\x70"}, // '<' and '\r'
	} {
		if got := asText([]byte(c.content)); got != c.want {
			t.Errorf("asText(%q) = %q, want %q", c.content, got, c.want)
		}
	}
}

func TestThePolicyNamesTheScript(t *testing.T) {
	p := parts{frame: "<!-- head --><body><!-- scripts -->", script: "start()"}
	page, err := p.pack()
	if err != nil {
		t.Fatal(err)
	}
	digest := sha256.Sum256([]byte("start()"))
	head, body, _ := strings.Cut(string(page), "<body>")
	if want := "default-src 'none'; script-src 'sha256-" + base64.StdEncoding.EncodeToString(digest[:]) + "'"; !strings.Contains(head, want) {
		t.Errorf("the head is %q, and lacks %q", head, want)
	}
	if !strings.HasPrefix(body, "<script>start()</script>") {
		t.Errorf("the body is %q", body)
	}
}

func TestAScriptThatWouldEndEarlyIsRefused(t *testing.T) {
	for _, script := range []string{`"</SCRIPT>"`, `"<!--"`} {
		if _, err := (&parts{script: script}).pack(); err == nil {
			t.Errorf("packed %s", script)
		}
	}
}
