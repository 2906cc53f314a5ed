package build

import (
	"bytes"
	"crypto"
	"crypto/rsa"
	"encoding/asn1"
	"slices"
	"time"
)

const derOctets, derSequence, derSet, derContext0, derContext1 = 0x04, 0x30, 0x31, 0xa0, 0xa1

func derValue(tag byte, parts ...[]byte) []byte {
	return must(asn1.Marshal(asn1.RawValue{Class: int(tag >> 6), IsCompound: tag&0x20 != 0, Tag: int(tag & 0x1f), Bytes: slices.Concat(parts...)}))
}

// berValue has an indefinite length, as the outer values have that Apple writes.
func berValue(tag byte, parts ...[]byte) []byte {
	return slices.Concat([]byte{tag, 0x80}, slices.Concat(parts...), []byte{0, 0})
}

func derID(dotted string) []byte { return must(asn1.Marshal(objectID(dotted))) }

func cmsAttribute(id string, values ...[]byte) []byte {
	return derValue(derSequence, derID(id), derValue(derSet, values...))
}

const idSHA256 = "2.16.840.1.101.3.4.2.1"

// A Stamper returns the timestamp for the bytes of a signature.
type Stamper func(signature []byte) []byte

// Stamper returns one that gives that time.
func (id *Identity) Stamper(t time.Time) Stamper {
	return func(signature []byte) []byte {
		imprint := derValue(derSequence, derValue(derSequence, derID(idSHA256)), derValue(derOctets, sum(crypto.SHA256, signature)))
		one := must(asn1.Marshal(1))
		info := derValue(derSequence, one, derID("1.2.3"), imprint, one, must(asn1.MarshalWithParams(t, "generalized")))
		return id.message("1.2.840.113549.1.9.16.1.4", info, true, nil, nil)
	}
}

// CMS returns a signature of content that does not hold it. stamp may be nil.
func (id *Identity) CMS(content []byte, stamp Stamper, attributes ...[]byte) []byte {
	return id.message("1.2.840.113549.1.7.1", content, false, stamp, attributes)
}

func (id *Identity) message(kind string, content []byte, holdsContent bool, stamp Stamper, attributes [][]byte) []byte {
	attributes = append(slices.Clip(attributes),
		cmsAttribute("1.2.840.113549.1.9.3", derID(kind)),
		cmsAttribute("1.2.840.113549.1.9.4", derValue(derOctets, sum(crypto.SHA256, content))),
		cmsAttribute("1.2.840.113549.1.9.5", must(asn1.Marshal(Epoch))))
	slices.SortFunc(attributes, bytes.Compare)
	signature := id.sign(derValue(derSet, attributes...))
	var unsigned []byte
	if stamp != nil {
		unsigned = derValue(derContext1, cmsAttribute("1.2.840.113549.1.9.16.2.14", stamp(signature)))
	}
	algorithm := "1.2.840.10045.4.3.2"
	if _, isRSA := id.Key.(*rsa.PrivateKey); isRSA {
		algorithm = "1.2.840.113549.1.1.1"
	}
	version, digest := must(asn1.Marshal(1)), derValue(derSequence, derID(idSHA256))
	signer := derValue(derSequence,
		version, derValue(derSequence, id.Certificate.RawIssuer, must(asn1.Marshal(id.Certificate.SerialNumber))),
		digest, derValue(derContext0, attributes...), derValue(derSequence, derID(algorithm)), derValue(derOctets, signature), unsigned)

	certificates := id.chain()
	slices.Reverse(certificates)
	var held []byte
	outer := berValue
	if holdsContent {
		held, outer = derValue(derContext0, derValue(derOctets, content)), derValue
	}
	signed := outer(derSequence,
		version, derValue(derSet, digest), outer(derSequence, derID(kind), held), derValue(derContext0, certificates...), derValue(derSet, signer))
	return outer(derSequence, derID("1.2.840.113549.1.7.2"), outer(derContext0, signed))
}
