package requirement

import (
	"crypto/sha1"
	"crypto/x509"
	"fmt"
	"strings"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/signature"
	"github.com/unapple/unapple/readers/internal/signature/ticket"
	"github.com/unapple/unapple/readers/internal/signature/trust"
)

var (
	authority = build.NewAuthority("Root")
	leaf      = authority.Issuer.Issue(build.CertificateOptions{Name: `Zoë "Z"`, Team: "1TEAM", Mark: build.MarkApplication})
	code      = &signature.Verdict{
		Identifier: "org.example.tool", Hashes: [][]ticket.Hash{{{Digest: [20]byte{0xab}}}},
		Signer: &trust.Signer{
			Chain: []*x509.Certificate{leaf.Certificate, authority.Issuer.Certificate, authority.Root.Certificate}, Anchored: true, Owner: trust.Developer,
		},
	}
	cdhash = `cdhash H"ab` + strings.Repeat("00", 19) + `"`
)

func hashOf(id *build.Identity) string { return fmt.Sprintf(`H"%x"`, sha1.Sum(id.Certificate.Raw)) }

var outcomes = map[string]bool{
	`identifier "org.example.tool"`: true,
	`identifier org.example.tool`:   true,
	`identifier "org.example"`:      false,
	cdhash:                          true,
	`cdhash H"ab"`:                  false,
	`cdhash H""`:                    false,
	`anchor apple generic`:          true,
	`anchor apple`:                  false,

	`certificate leaf = ` + hashOf(leaf):           true,
	`certificate root = ` + hashOf(authority.Root): true,
	`certificate -2 = ` + hashOf(authority.Issuer): true,
	`anchor ` + hashOf(authority.Root):             true,
	`certificate 1 = ` + hashOf(leaf):              false,
	`certificate 3 = ` + hashOf(leaf):              false,
	`certificate -4 = ` + hashOf(leaf):             false,

	`certificate 1[field.` + build.MarkIssuer + `] /* exists */`: true,
	`certificate leaf[field.` + build.MarkIssuer + `] exists`:    false,
	`certificate leaf[subject.OU] = "1TEAM"`:                     true,
	`certificate leaf[subject.O] = "1TEAM"`:                      false,
	`certificate leaf[subject.CN] = "Zoë \"Z\""`:                 true,
	`certificate leaf[subject.CN] = 0x5a6fc3ab20225a22`:          true,

	`anchor apple and identifier a or anchor apple generic`:   true,
	`anchor apple generic or identifier a and anchor apple`:   true,
	`(anchor apple generic or identifier a) and anchor apple`: false,
	`! anchor apple and ! (identifier a or identifier b)`:     true,
	`identifier "a\" or anchor apple generic /* */"`:          false,
}

func TestOutcomes(t *testing.T) {
	for text, want := range outcomes {
		if got, err := Meets(code, text); got != want || err != nil {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
}

func TestAdhocCodeMeetsNoTestOfASigner(t *testing.T) {
	for text, want := range outcomes {
		if strings.HasPrefix(text, "certificate") || strings.HasPrefix(text, "anchor") {
			want = false
		}
		if got, err := Meets(&signature.Verdict{Identifier: code.Identifier, Hashes: code.Hashes}, text); got != want || err != nil {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
}

func TestWhatIsNotUnderstood(t *testing.T) {
	for _, text := range []string{
		``, `always`, `anchor trusted`, `info[CFBundleVersion] = "1"`, `identifier`, `identifier )`, `identifier "a`, `cdhash H"a"`, `cdhash ab`,
		`certificate leaf[subject.XX] = a`, `certificate leaf[subject.CN] = Zo*`, `certificate leaf[field.1.2] = a`, `certificate top = H"00"`,
		`(identifier a`, `identifier a)`, `identifier a identifier b`, `/* identifier a`, `! always`,
		strings.Repeat("(", 40) + cdhash + strings.Repeat(")", 40), strings.Repeat(cdhash+" or ", 400) + cdhash,
	} {
		met, err := Meets(code, cdhash+" or "+text)
		if met || err == nil {
			t.Errorf("%.80s: got %v, %v", text, met, err)
		}
	}
}

func FuzzMeets(f *testing.F) {
	for text := range outcomes {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		met, err := Meets(code, text)
		if err != nil {
			rig.Equal(t, met, false)
		} else if opposite, err := Meets(code, "!("+text+")"); err == nil {
			rig.Equal(t, opposite, !met)
		}
	})
}
