package plist

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// These parse the text of an XML element.

func parseString(text []byte) (Value, error) { return String(text), nil }

// longestInteger is over twice the digits of 128 bits. Parsing takes quadratic time.
const longestInteger = 100

func parseInteger(text []byte) (Value, error) {
	digits := string(bytes.TrimSpace(text))
	if n, err := strconv.ParseInt(digits, 10, 64); err == nil {
		return Int(n), nil
	}
	base := 10
	if strings.ContainsAny(digits, "xX") {
		base = 0
	}
	if len(digits) <= longestInteger {
		if n, ok := new(big.Int).SetString(digits, base); ok {
			return integer(n), nil
		}
	}
	return nil, fmt.Errorf("%.40q is not an integer", text)
}

func parseReal(text []byte) (Value, error) {
	f, err := strconv.ParseFloat(string(bytes.TrimSpace(text)), 64)
	if err != nil {
		return nil, fmt.Errorf("%.40q is not a real number", text)
	}
	return Real(f), nil
}

// dateLayouts follow Apple's DTD, by which the smaller units may be left out.
// A date without a zone is in UTC.
var dateLayouts = []string{
	time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15Z07:00", "2006-01-02Z07:00", "2006-01Z07:00", "2006Z07:00",
	"2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05", time.DateOnly, time.DateTime,
	"2006-01-02 15:04:05 Z0700", // GNUstep
}

func parseDate(text []byte) (Value, error) {
	trimmed := string(bytes.TrimSpace(text))
	if t, ok := parseTime(trimmed); ok {
		return dateOf(t), nil
	}
	if date, ok := parseOddYear(trimmed); ok {
		return date, nil
	}
	return nil, fmt.Errorf("%.40q is not a date of the form 2001-12-31T23:59:59Z", text)
}

// oddYear leaves out the short forms, in which 24-01-02 could be any day.
var oddYear = regexp.MustCompile(`^([-+]?\d{1,18})(-\d\d-\d\dT.*)$`)

// parseOddYear takes a year that is negative or has other than four digits, as when
// a program took milliseconds for seconds. The calendar repeats every 400 years, so
// the date is parsed in a year that package time takes, and moved back.
func parseOddYear(text string) (Date, bool) {
	const cycleYears, cycleSeconds = 400, 146097 * 24 * 60 * 60
	parts := oddYear.FindStringSubmatch(text)
	if parts == nil {
		return 0, false
	}
	year, _ := strconv.ParseInt(parts[1], 10, 64) // 18 digits always fit
	usual := 2000 + year%cycleYears
	t, ok := parseTime(strconv.FormatInt(usual, 10) + parts[2])
	cycles := (year - usual) / cycleYears
	return dateOf(t) + Date(cycles)*cycleSeconds, ok
}

func parseTime(text string) (time.Time, bool) {
	for _, layout := range dateLayouts {
		if t, err := time.Parse(layout, text); err == nil {
			return t, true
		}
	}
	return time.Time{}, false
}

func dateOf(t time.Time) Date { return Date(t.Unix()-Epoch) + Date(t.Nanosecond())/1e9 }

// parseBase64 decodes a piece at a time, since the data may be most of the file.
// Padding is optional.
func parseBase64(text []byte) (Value, error) {
	text = bytes.TrimRight(text, whitespace+"=")
	decoded := make([]byte, 0, base64.RawStdEncoding.DecodedLen(len(text)))
	piece := make([]byte, 0, 1024)
	for i, c := range text {
		if c != ' ' && c != '\t' && c != '\r' && c != '\n' {
			piece = append(piece, c)
		}
		if len(piece) < cap(piece) && i < len(text)-1 {
			continue
		}
		var err error
		decoded, err = base64.RawStdEncoding.AppendDecode(decoded, piece)
		if err != nil {
			return nil, errors.New("the data is not base64")
		}
		piece = piece[:0]
	}
	return Data(decoded), nil
}

func parseHex(text []byte) (Value, error) {
	digits := bytes.Join(bytes.Fields(text), nil)
	decoded, err := hex.AppendDecode(Data{}, digits)
	if err != nil {
		return nil, errors.New("the data is not pairs of hexadecimal digits")
	}
	return Data(decoded), nil
}
