package aea_test

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/hpke"
	"crypto/rand"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"encoding/pem"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

func plainAAR(t build.Tree) []byte { return build.AAR(t, build.AAROptions{}) }

func newKey(t *testing.T) *ecdsa.PrivateKey {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	rig.Check(t, err)
	return key
}

func hexKey(t *testing.T, name string) []byte {
	key, err := hex.DecodeString(strings.TrimPrefix(strings.TrimSpace(string(rig.Sample(t, name))), "hex:"))
	rig.Check(t, err)
	return key
}

func pemOf(t *testing.T, kind string) func([]byte, error) []byte {
	return func(der []byte, err error) []byte {
		rig.Check(t, err)
		return pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})
	}
}

func TestKeyFileForms(t *testing.T) {
	want := rig.Read(t, rig.Sample(t, "profile1.aea"), rig.Settings{Read: readers.Options{Key: rig.Sample(t, "symmetric.txt")}})
	opens := func(name string, opts readers.Options) {
		t.Helper()
		rig.SameTree(t, rig.Read(t, rig.Sample(t, name), rig.Settings{Read: opts}), want, rig.Everything)
	}
	key := hexKey(t, "symmetric.txt")
	for _, form := range []string{string(key), "base64:" + base64.StdEncoding.EncodeToString(key) + "\r\n", hex.EncodeToString(key) + "\n"} {
		opens("profile1.aea", readers.Options{Key: []byte(form)})
	}
	x963 := hexKey(t, "recipient.txt")
	private, err := ecdsa.ParseRawPrivateKey(elliptic.P256(), x963[65:])
	rig.Check(t, err)
	for _, form := range [][]byte{x963, x963[65:], pemOf(t, "PRIVATE KEY")(x509.MarshalPKCS8PrivateKey(private)), pemOf(t, "EC PRIVATE KEY")(x509.MarshalECPrivateKey(private))} {
		opens("profile3.aea", readers.Options{Key: form})
	}
	signer, err := ecdsa.ParseUncompressedPublicKey(elliptic.P256(), hexKey(t, "signer.txt"))
	rig.Check(t, err)
	opens("profile0.aea", readers.Options{SignerKey: pemOf(t, "PUBLIC KEY")(x509.MarshalPKIXPublicKey(signer))})
}

func TestMissingAndWrongSecrets(t *testing.T) {
	const secret = "hex:00112233445566778899aabbccddeeff00112233445566778899aabbccddeeff"
	wrong := readers.Options{Key: []byte(secret), SignerKey: []byte(secret), Password: func() ([]byte, error) { return []byte(secret), nil }}
	for name, want := range map[string][3]bool{
		"profile0.aea": {false, false, true}, "profile1.aea": {false, true, false}, "profile2.aea": {false, true, true},
		"profile3.aea": {false, true, false}, "profile4.aea": {false, true, true}, "profile5.aea": {true, false, false},
	} {
		for _, opts := range []readers.Options{{}, wrong} {
			e, ok := errors.AsType[*readers.SecretError](rig.ReadError(rig.Sample(t, name), rig.Settings{Read: opts}))
			if !ok || strings.Contains(e.Error(), "0011") || len(e.Layers) != 1 {
				t.Fatalf("%s: got %v", name, e)
			}
			rig.Equal(t, [3]bool{e.Password, e.Key, e.SignerKey}, want)
		}
	}
	for _, key := range []string{"hex:zz0011", "short0011", "-----BEGIN X-----\n0011\n-----END X-----\n"} {
		if err := rig.ReadError(rig.Sample(t, "profile1.aea"), rig.Settings{Read: readers.Options{Key: []byte(key)}}); err == nil || strings.Contains(err.Error(), "0011") {
			t.Errorf("%q: got %v", key, err)
		}
	}
}

func TestSignatureIsChecked(t *testing.T) {
	s := rig.Settings{Read: readers.Options{SignerKey: rig.Sample(t, "signer.txt")}}
	data := rig.Sample(t, "profile0.aea")
	data[30] ^= 1
	rig.WantError(t, rig.ReadError(data, s), "signature")
	clear(data[12:][:128])
	rig.WantError(t, rig.ReadError(data, s), "never signed")
}

func TestKeysInTheAuthData(t *testing.T) {
	tree := build.Tree{build.NewFile("a", "firmware")}
	seal := func(uncounted int, key, value string) []byte {
		auth := append(build.Words(4+len(key)+1+len(value)-uncounted), key+"\x00"+value...)
		return build.AEA(plainAAR(tree), build.AEAOptions{Key: rig.Key, AuthData: auth})
	}
	for _, uncounted := range []int{0, 4} {
		data := seal(uncounted, "encryption_key", hex.EncodeToString(rig.Key))
		rig.SameTree(t, rig.Read(t, data, rig.Settings{}), tree, rig.Everything)
		if facts := rig.Describe(t, data); !strings.Contains(facts, "encryption_key") || strings.Contains(facts, hex.EncodeToString(rig.Key)) {
			t.Errorf("the facts lack the record, or show the key: %s", facts)
		}
	}

	private := newKey(t)
	exchange, err := private.ECDH()
	rig.Check(t, err)
	public, err := hpke.NewDHKEMPublicKey(exchange.PublicKey())
	rig.Check(t, err)
	sealed, err := hpke.Seal(public, hpke.HKDFSHA256(), hpke.AES256GCM(), nil, bytes.Clone(rig.Key))
	rig.Check(t, err)
	response, err := json.Marshal(map[string][]byte{"enc-request": sealed[:65], "wrapped-key": sealed[65:]})
	rig.Check(t, err)
	keyFile := pemOf(t, "PRIVATE KEY")(x509.MarshalPKCS8PrivateKey(private))
	rig.SameTree(t, rig.Read(t, seal(0, "com.apple.wkms.fcs-response", string(response)), rig.Settings{Read: readers.Options{Key: keyFile}}), tree, rig.Everything)
}

// FuzzAEA alters the headers before they are sealed, to reach what the MACs guard.
func FuzzAEA(f *testing.F) {
	f.Add([]byte(nil), []byte(nil), rig.Key, []byte(nil))
	f.Add([]byte("\x08\x00\x00\x00k\x00vv"), []byte{0, 1}, []byte("hex:00"), rig.Sample(f, "profile0.aea")[:400])
	f.Add([]byte("<plist><dict><key>SigningPublicKey</key><data>BA==</data></dict></plist>"), []byte{9}, rig.Sample(f, "recipient.txt"), rig.Sample(f, "profile4.aea")[:500])
	plain := plainAAR(append(rig.SmallTree(), build.NewFile("more", build.Prose(5000))))
	f.Fuzz(func(t *testing.T, auth, mask, keyFile, raw []byte) {
		rig.Exercise(t, build.AEA(plain, build.AEAOptions{Key: rig.Key, AuthData: auth, Alter: func(header []byte) {
			for i := range min(len(header), len(mask)) {
				header[i] ^= mask[i]
			}
			mask = mask[min(len(header), len(mask)):]
		}}), 0)
		if _, _, err := rig.TryRead(rig.Pipe(raw), rig.Settings{Read: readers.Options{Key: keyFile, SignerKey: keyFile}, Run: convert.Options{MaxSize: 1 << 20}}); errors.Is(err, io.EOF) {
			t.Errorf("an error passes for the end of the stream: %v", err)
		}
	})
}
