package xar

import (
	"log/slog"
	"strings"
)

// A signatureElement is a signature as the table has it.
type signatureElement struct {
	name         string
	fields       []slog.Attr
	certificates [][]byte
}

func (e signatureElement) text(field string) (value string) {
	for _, f := range e.fields {
		if f.Key == field {
			value = f.Value.String()
		}
	}
	return value
}

// inSignature reports whether k is the start of a signature, or a value in one.
func inSignature(k *key) bool {
	for ; k != nil; k = k.parent {
		if k.opens {
			return true
		}
	}
	return false
}

func (t *table) signatureElements() (elements []signatureElement) {
	for k, value := range t.values(t.top) {
		if k.opens {
			elements = append(elements, signatureElement{name: fieldName(k.name)})
			continue
		}
		if !inSignature(k) || strings.HasPrefix(k.name, "@xmlns") {
			continue
		}
		last := &elements[len(elements)-1]
		if strings.HasSuffix(k.name, "X509Certificate") {
			der, _ := decodeBase64(value) // whoever parses it says so if it is unreadable
			last.certificates = append(last.certificates, der)
		} else if k.parent.opens {
			last.fields = append(last.fields, detail(k.name, value))
		}
	}
	return elements
}
