package main

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"log/slog"
	"strconv"
	"time"
	"unicode/utf8"
)

// appendObject writes fields as a JSON object, in their order. Of a repeated key the
// last is kept, and an empty group is left out.
//
// It is not encoding/json, which would pass some control characters to a terminal
// and drop without notice the bytes of a name that are not UTF-8. Here such a
// string is followed by its exact bytes, under the key with "_base64" added.
func appendObject(b []byte, fields []slog.Attr) []byte {
	last := make(map[string]int, len(fields))
	for i, f := range fields {
		last[f.Key] = i
	}
	b = append(b, '{')
	for i, f := range fields {
		if last[f.Key] != i || f.Value.Kind() == slog.KindGroup && len(f.Value.Group()) == 0 {
			continue
		}
		b = appendValue(append(appendString(separate(b), f.Key), ':'), f.Value)
		if f.Value.Kind() == slog.KindString && !utf8.ValidString(f.Value.String()) {
			b = append(appendString(separate(b), f.Key+"_base64"), ':')
			b = appendValue(b, slog.AnyValue([]byte(f.Value.String())))
		}
	}
	return append(b, '}')
}

func separate(b []byte) []byte {
	if c := b[len(b)-1]; c == '{' || c == '[' {
		return b
	}
	return append(b, ',')
}

// objects is a list of JSON objects.
type objects [][]slog.Attr

func appendValue(b []byte, v slog.Value) []byte {
	switch v.Kind() {
	case slog.KindBool, slog.KindInt64, slog.KindUint64:
		return append(b, v.String()...)
	case slog.KindTime:
		return appendString(b, v.Time().UTC().Format(time.RFC3339Nano))
	case slog.KindGroup:
		return appendObject(b, v.Group())
	case slog.KindAny:
		switch v := v.Any().(type) {
		case nil:
			return append(b, "null"...)
		case []byte:
			return append(base64.StdEncoding.AppendEncode(append(b, '"'), v), '"')
		case json.RawMessage:
			return appendEncoded(b, v)
		case []string:
			return appendList(b, v, appendString)
		case objects:
			return appendList(b, v, appendObject)
		}
	}
	return appendString(b, v.String())
}

func appendList[T any](b []byte, list []T, appendItem func([]byte, T) []byte) []byte {
	b = append(b, '[')
	for _, item := range list {
		b = appendItem(separate(b), item)
	}
	return append(b, ']')
}

func appendString(b []byte, s string) []byte {
	b = append(b, '"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b = append(b, '\\', byte(r))
		case actsOnTerminal(r):
			b = fmt.Appendf(b, `\u%04x`, r)
		default:
			b = utf8.AppendRune(b, r)
		}
	}
	return append(b, '"')
}

// appendEncoded appends JSON that has no line breaks between its tokens.
func appendEncoded(b []byte, encoded json.RawMessage) []byte {
	for _, r := range string(encoded) {
		if actsOnTerminal(r) {
			b = fmt.Appendf(b, `\u%04x`, r)
		} else {
			b = utf8.AppendRune(b, r)
		}
	}
	return b
}

func octal(mode uint32) string { return strconv.FormatUint(uint64(mode|0o10000), 8)[1:] }
