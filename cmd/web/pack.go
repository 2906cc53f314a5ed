package main

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"html"
	"strings"
)

// policy lets the page run its own script and nothing else, and reach no network. The
// worker and the frames of previews inherit it.
const policy = "default-src 'none'; script-src 'sha256-%s' 'wasm-unsafe-eval'; worker-src blob:; " +
	"img-src blob: data:; media-src blob: data:; font-src blob: data:; style-src 'unsafe-inline'; " +
	"base-uri 'none'; form-action 'none'"

// The parts of the page.
type parts struct {
	frame                 string // index.html, with a comment where the others go
	script, worker, style string
	notices               string // the licences of what is in wasm
	wasm, sample          []byte
}

func (p *parts) pack() ([]byte, error) {
	// Either would change where a browser takes the script to end.
	if script := strings.ToLower(p.script); strings.Contains(script, "</script") || strings.Contains(script, "<!--") {
		return nil, errors.New("the script holds text that cannot stand inside HTML")
	}
	digest := sha256.Sum256([]byte(p.script))
	head := fmt.Sprintf(`<meta http-equiv="Content-Security-Policy" content="`+policy+`">`, base64.StdEncoding.EncodeToString(digest[:]))
	head += "\n<style>" + p.style + "</style>"

	// The script comes first, so that the page answers while the rest is being read.
	tail := "<script>" + p.script + "</script>\n"
	for _, asset := range []struct {
		id      string
		content []byte
	}{{"sample", p.sample}, {"worker", []byte(p.worker)}, {"wasm", p.wasm}} {
		packed, err := compress(asset.content)
		if err != nil {
			return nil, err
		}
		tail += fmt.Sprintf(`<script type="application/gzip" id="asset-%s">%s</script>`+"\n", asset.id, asText(packed))
	}
	filler := strings.NewReplacer("<!-- head -->", head, "<!-- notices -->", html.EscapeString(p.notices), "<!-- scripts -->", tail)
	return []byte(filler.Replace(p.frame)), nil
}

func compress(content []byte) ([]byte, error) {
	var packed bytes.Buffer
	w, err := gzip.NewWriterLevel(&packed, gzip.BestCompression)
	if err != nil {
		return nil, err
	}
	_, err = w.Write(content)
	err = errors.Join(err, w.Close())
	return packed.Bytes(), err
}

// asText spells bytes with seven bits to a character, the highest first, which src/assets.ts
// undoes. That adds a sixth to their size, where base64 adds a third. The three characters
// that HTML would change or act on get an eighth bit.
func asText(content []byte) string {
	var text strings.Builder
	put := func(bits uint) {
		c := rune(bits & 0x7f)
		if c == 0 || c == '\r' || c == '<' {
			c |= 0x80
		}
		text.WriteRune(c)
	}
	var pending, count uint
	for _, b := range content {
		pending = pending<<8 | uint(b)
		for count += 8; count >= 7; count -= 7 {
			put(pending >> (count - 7))
		}
	}
	if count > 0 {
		put(pending << (7 - count))
	}
	return text.String()
}
