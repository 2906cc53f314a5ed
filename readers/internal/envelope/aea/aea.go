// Package aea reads Apple Encrypted Archives. Integers are little-endian:
//
//	prologue
//	    "AEA1", u24 profile, u8 scrypt strength, u32 size of the auth data
//	    auth data, signature field, key field, 32 bytes of salt
//	    MAC of the root header, root header, MAC of cluster 0
//	clusters of S segments each
//	    S segment headers, MAC of the next cluster, S segment MACs, the segments
//	padding
//
// Each MAC is covered by the one before it, back to the root header's, so every
// byte is authenticated before it is decrypted or parsed.
package aea

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log/slog"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
)

// Format is the AEA envelope.
var Format = format.Format{Name: "AEA", Match: byteio.Magic("AEA1"), Decode: decode}

type secrecy uint8

const (
	public secrecy = iota
	symmetric
	asymmetric
	password
)

type profile struct {
	name          string
	secrecy       secrecy
	signatureSize int
	keySize       int
}

var profiles = []profile{
	{"signed", public, signatureSize, 32},
	{"symmetric key", symmetric, 0, 0},
	{"symmetric key, signed", symmetric, signatureSize + macSize, 0},
	{"recipient's key", asymmetric, 0, pointSize},
	{"recipient's key, signed", asymmetric, signatureSize + macSize, pointSize},
	{"password", password, 0, 0},
}

const (
	macSize       = 32
	saltSize      = 32
	rootSize      = 48
	signatureSize = 128
	pointSize     = 65
)

// A prologue's slices all point into raw.
type prologue struct {
	profile
	raw []byte

	header, auth, signature, key, salt, rootMAC, root, clusterMAC []byte
}

func readPrologue(in *format.Input) (*prologue, error) {
	var header [12]byte
	if err := byteio.ReadFull(in, header[:]); err != nil {
		return nil, err
	}
	number := binary.LittleEndian.Uint32(header[4:]) & 0xffffff
	if int(number) >= len(profiles) {
		return nil, format.Unsupported("profile %d is unknown", number)
	}
	authSize := int64(binary.LittleEndian.Uint32(header[8:]))
	if err := limit.FieldSize.Check(authSize); err != nil {
		return nil, fmt.Errorf("auth data: %w", err)
	}
	p := &prologue{profile: profiles[number]}
	p.raw = make([]byte, len(header)+int(authSize)+p.signatureSize+p.keySize+saltSize+macSize+rootSize+macSize)
	copy(p.raw, header[:])
	if err := byteio.ReadFull(in, p.raw[len(header):]); err != nil {
		return nil, err
	}
	rest := p.raw
	take := func(n int) (part []byte) {
		part, rest = rest[:n:n], rest[n:]
		return part
	}
	p.header = take(len(header))
	p.auth = take(int(authSize))
	p.signature = take(p.signatureSize)
	p.key = take(p.keySize)
	p.salt = take(saltSize)
	p.rootMAC = take(macSize)
	p.root = take(rootSize)
	p.clusterMAC = take(macSize)
	return p, nil
}

func decode(env *format.Env, in *format.Input, layer *format.Layer) (io.Reader, error) {
	p, err := readPrologue(in)
	if err != nil {
		return nil, fmt.Errorf("AEA prologue: %w", err)
	}
	auth := parseAuthData(p.auth)
	layer.Stepwise = true
	layer.Add(slog.Int("profile", int(p.header[4])), slog.String("protection", p.name), slog.Int("auth_data_size", len(p.auth)))
	if p.secrecy == password {
		layer.Add(slog.Int("scrypt_strength", int(p.header[7])))
	}
	layer.Add(auth.fields()...)

	keys, root, err := unlock(p, auth, &env.Secrets)
	if err != nil {
		return nil, err
	}
	layer.Verifies("HMAC-SHA-256")
	if p.signatureSize > 0 {
		signed, err := keys.verifySignature(p)
		if err != nil {
			return nil, err
		}
		if !signed {
			return nil, errors.New("the archive's profile calls for a signature, but it was never signed")
		}
		layer.Verifies("ECDSA signature")
		key := "the key that was given"
		if env.Secrets.SignerKey == nil {
			key = "the file's own key, which does not show who made it"
		}
		layer.Add(slog.String("signature", "matches "+key))
	}
	r, err := newReader(in, keys, root, layer)
	if err != nil {
		return nil, fmt.Errorf("AEA root header: %w", err)
	}
	r.clusterMAC = p.clusterMAC
	return parallel.NewReader(env.Ctx, env.Jobs, r.next), nil
}

// newReader parses the root header: u64 plain size, u64 file size, u32 segment
// size, u32 segments in a cluster, the codec's letter, and the kind of checksum.
func newReader(in *format.Input, keys *schedule, root []byte, layer *format.Layer) (*reader, error) {
	le := binary.LittleEndian
	r := &reader{
		in: in, keys: keys, remaining: le.Uint64(root), fileSize: int64(le.Uint64(root[8:])),
		segmentSize: int64(le.Uint32(root[16:])), perCluster: int64(le.Uint32(root[20:])),
	}
	var err error
	if r.codec, err = codec.Lookup(root[24]); err != nil {
		return nil, err
	}
	if int(root[25]) >= len(checksums) {
		return nil, format.Unsupported("checksum kind %d is unknown", root[25])
	}
	r.checksum = checksums[root[25]]
	if r.perCluster == 0 {
		return nil, errors.New("a cluster has no segments")
	}
	if err := limit.BlockSize.Check(r.perCluster * (r.headerSize() + macSize)); err != nil {
		return nil, err
	}
	layer.Add(slog.Uint64("plain_size", r.remaining), slog.Int64("file_size", r.fileSize),
		slog.Int64("segment_size", r.segmentSize), slog.Int64("segments_per_cluster", r.perCluster),
		slog.String("codec", r.codec.Name), slog.String("checksum", r.checksum.name))
	if r.checksum.size > 0 {
		layer.Verifies(r.checksum.name + " of each segment")
	}
	return r, nil
}
