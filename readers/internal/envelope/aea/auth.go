package aea

import (
	"bytes"
	"encoding/binary"
	"log/slog"
	"maps"
	"slices"

	"github.com/unapple/unapple/readers/internal/document/cms"
	"github.com/unapple/unapple/readers/internal/document/plist"
)

const (
	keyRecord        = "encryption_key"
	wrappedKeyRecord = "com.apple.wkms.fcs-response"
	keyURLRecord     = "com.apple.wkms.fcs-key-url"
)

// authData is what is understood of the clear-text field that a writer may fill
// as it likes: a Shortcut has a property list there, and firmware has records.
type authData struct {
	signer       []byte
	certificates [][]byte
	records      map[string][]byte
}

func parseAuthData(data []byte) authData {
	if !plist.Match(data) {
		// Writers differ on whether a record's size counts its own four bytes.
		records := parseRecords(data, 0)
		if records == nil {
			records = parseRecords(data, 4)
		}
		return authData{records: records}
	}
	var auth authData
	decoded, _ := plist.Decode(data) // a damaged list leaves the signer unknown
	dict, _ := decoded.(map[string]any)
	for _, key := range []string{"SigningCertificateChain", "AppleIDCertificateChain"} {
		chain, _ := dict[key].([]any)
		for _, item := range chain {
			if der, ok := item.([]byte); ok {
				auth.certificates = append(auth.certificates, der)
			}
		}
	}
	if point, ok := dict["SigningPublicKey"].([]byte); ok {
		auth.signer = parsePoint(point)
	} else if len(auth.certificates) > 0 {
		auth.signer = parsePoint(auth.certificates[0])
	}
	return auth
}

// parseRecords reads u32 size, key, a zero byte and value, to the end of data.
func parseRecords(data []byte, uncounted int64) map[string][]byte {
	records := map[string][]byte{}
	for len(data) > 0 {
		if len(data) < 4 {
			return nil
		}
		size := int64(binary.LittleEndian.Uint32(data)) + uncounted
		if size <= 4 || size > int64(len(data)) {
			return nil
		}
		key, value, ok := bytes.Cut(data[4:size], []byte{0})
		if !ok {
			return nil
		}
		records[string(key)], data = value, data[size:]
	}
	return records
}

// fields shows the names of the records but not their values, which can be keys.
func (a authData) fields() []slog.Attr {
	var fields []slog.Attr
	if len(a.certificates) > 0 {
		fields = append(fields, slog.Any("certificate_subjects", cms.Subjects(a.certificates)))
	}
	if len(a.records) > 0 {
		fields = append(fields, slog.Any("auth_records", slices.Sorted(maps.Keys(a.records))))
	}
	if url := a.records[keyURLRecord]; url != nil {
		fields = append(fields, slog.String("key_url", string(url)))
	}
	return fields
}
