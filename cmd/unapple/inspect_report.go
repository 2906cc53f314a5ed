package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/unapple/unapple/readers/inspect"
)

func itemsJSON(name string, report *inspect.Report) []byte {
	items := make(objects, len(report.Items))
	for i, it := range report.Items {
		items[i] = withoutEmpty(
			slog.String("path", it.Path), slog.String("kind", string(it.Kind)), slog.String("status", string(it.Status)),
			slog.Any("problems", it.Problems), slog.String("signer", it.Signer), slog.String("team", it.Team),
			slog.String("identifier", it.Identifier), slog.Time("timestamp", it.Timestamp), slog.Bool("expired", it.Expired),
			slog.Any("objections", it.Objections), slog.Bool("notarized", it.Notarized),
			slog.String("id", it.ID), slog.String("name", it.Name), slog.String("version", it.Version), slog.String("build", it.Build),
			slog.String("minimum_os", it.MinimumOS), slog.Any("architectures", it.Architectures),
			slog.Any("scripts", it.Scripts), slog.Any("entitlements", it.Entitlements),
		)
	}
	var unread []string
	for _, err := range report.Unread {
		unread = append(unread, oneLine(err))
	}
	return append(appendObject(nil, withoutEmpty(slog.String("input", name), slog.Any("items", items), slog.Any("unread", unread))), '\n')
}

func withoutEmpty(fields ...slog.Attr) []slog.Attr {
	return slices.DeleteFunc(fields, func(f slog.Attr) bool {
		switch value := f.Value.Any().(type) {
		case string:
			return value == ""
		case []string:
			return len(value) == 0
		case json.RawMessage:
			return len(value) == 0
		case time.Time:
			return value.IsZero()
		}
		return false
	})
}

// describeItems gives a few lines for each item. Unless all is set, it shortens long lists.
func describeItems(input string, items []*inspect.Item, all bool) []byte {
	var b bytes.Buffer
	if len(items) == 0 {
		fmt.Fprintf(&b, "%s holds no package, disk image, bundle or program\n", escape(inputName(input), true))
	}
	some := func(lines []string) []string {
		const few = 10
		if all || len(lines) <= few+1 {
			return lines
		}
		return append(lines[:few:few], "and more, which --verbose shows")
	}
	for i, it := range items {
		if i > 0 {
			b.WriteString("\n")
		}
		name := it.Path
		if name == "." {
			name = inputName(input)
		}
		fmt.Fprintf(&b, "%s: %s\n  %s\n", it.Status, escape(name, true), it.Verdict())
		describeFields(&b, withoutEmpty(
			slog.Any("problem", some(it.Problems)), slog.String("what", whatItIs(it)), slog.String("version", versionOf(it)),
			slog.String("minimum OS", it.MinimumOS), slog.String("built for", strings.Join(it.Architectures, ", ")),
			slog.String("signer", signerOf(it)), slog.String("team", it.Team), slog.String("signed", whenSigned(it)),
			slog.String("notarized", ticketOf(it)), slog.Any("scripts", some(it.Scripts)), slog.Any("objection", some(it.Objections)),
		), "  ")
	}
	return b.Bytes()
}

var kindNouns = map[inspect.Kind]string{
	inspect.Package: "package", inspect.Image: "disk image", inspect.Bundle: "bundle", inspect.Executable: "program or library",
}

func whatItIs(it *inspect.Item) string {
	what := kindNouns[it.Kind]
	if it.Kind == inspect.Bundle && strings.HasSuffix(it.Path, ".app") {
		what = "app"
	}
	if it.Name != "" {
		what += ` "` + it.Name + `"`
	}
	if it.ID != "" {
		what += ", " + it.ID
	}
	return what
}

func versionOf(it *inspect.Item) string {
	if it.Build == "" || it.Build == it.Version {
		return it.Version
	}
	if it.Version == "" {
		return it.Build
	}
	return fmt.Sprintf("%s (build %s)", it.Version, it.Build)
}

func signerOf(it *inspect.Item) string {
	if it.Signer != "" && it.Status != inspect.Valid {
		return "claims to be " + it.Signer
	}
	return it.Signer
}

func whenSigned(it *inspect.Item) string {
	if it.Status != inspect.Valid {
		return ""
	}
	when := "no timestamp"
	if !it.Timestamp.IsZero() {
		when = it.Timestamp.UTC().Format("2006-01-02 15:04 MST")
	}
	if it.Expired {
		when += "; the certificate has now expired"
	}
	return when
}

func ticketOf(it *inspect.Item) string {
	switch {
	case it.Notarized:
		return "ticket stapled"
	case it.Status == inspect.Valid:
		return "no ticket stapled"
	}
	return ""
}
