package build

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"slices"
)

// AEAOptions vary an encrypted archive.
type AEAOptions struct {
	Key, AuthData []byte
	Padding       int
	// Alter, if not nil, may change the root header and each table of segment headers
	// before they are sealed, which gives a malformed archive with valid MACs.
	Alter func(plain []byte)
}

// AEA seals data under profile 1, with zlib, SHA-256, and clusters of four segments
// of 1 KiB. The other profiles are tested on files from another implementation.
func AEA(data []byte, o AEAOptions) []byte {
	const segmentSize, perCluster = 1024, 4
	le := binary.LittleEndian
	header := append([]byte("AEA1\x01\x00\x00\x00"), Words(len(o.AuthData))...)
	salt := bytes.Repeat([]byte{7}, 32)
	derive := func(key []byte, info string, n int) []byte { return must(hkdf.Key(sha256.New, key, nil, info, n)) }
	mac := func(key []byte, parts ...[]byte) []byte {
		h := hmac.New(sha256.New, key[:32])
		h.Write(slices.Concat(parts...))
		return h.Sum(nil)
	}
	seal := func(parent []byte, info string, plain, extra []byte) (sealed, tag []byte) {
		key := derive(parent, info, 80)
		sealed = make([]byte, len(plain))
		cipher.NewCTR(must(aes.NewCipher(key[32:64])), key[64:]).XORKeyStream(sealed, plain)
		return sealed, mac(key, extra, sealed, le.AppendUint64(nil, uint64(len(extra))))
	}
	if o.Alter == nil {
		o.Alter = func([]byte) {}
	}
	main := must(hkdf.Key(sha256.New, o.Key, salt, "AEA_AMK"+string(header[4:8]), 32))

	// Each cluster holds the MAC of the next, so they are sealed from the last.
	body := bytes.Repeat([]byte{0xaa}, o.Padding)
	next := mac(derive(main, "AEA_PAK", 80), body)
	for c, cluster := range slices.Backward(slices.Collect(slices.Chunk(data, segmentSize*perCluster))) {
		key := derive(main, "AEA_CK"+string(Words(c)), 32)
		headers := make([]byte, perCluster*40)
		macs := make([]byte, perCluster*32)
		segments := []byte(nil)
		for i, plain := range slices.Collect(slices.Chunk(cluster, segmentSize)) {
			packed := PBZBlock(plain, Zlib(plain))[16:]
			digest := sha256.Sum256(plain)
			sealed, tag := seal(key, "AEA_SK"+string(Words(i)), packed, nil)
			copy(headers[40*i:], append(Words(len(plain), len(packed)), digest[:]...))
			copy(macs[32*i:], tag)
			segments = append(segments, sealed...)
		}
		o.Alter(headers)
		sealed, tag := seal(key, "AEA_CHEK", headers, slices.Concat(next, macs))
		body, next = slices.Concat(sealed, next, macs, segments, body), tag
	}
	size := len(header) + len(o.AuthData) + 32 + 32 + 48 + 32 + len(body)
	root := slices.Concat(le.AppendUint64(le.AppendUint64(nil, uint64(len(data))), uint64(size)), Words(segmentSize, perCluster), []byte{'z', 2}, make([]byte, 22))
	o.Alter(root)
	sealed, tag := seal(main, "AEA_RHEK", root, slices.Concat(next, o.AuthData))
	return slices.Concat(header, o.AuthData, salt, tag, sealed, next, body)
}
