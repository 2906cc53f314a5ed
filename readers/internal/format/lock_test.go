package format

import (
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
)

func TestLock(t *testing.T) {
	overLimit := limit.WindowSize.Check(-1)
	for outcome, want := range map[error]string{
		nil:                     "",
		ErrWrongPassword:        "wrong password for the zip",
		convert.ErrChecksum:     "wrong password for the zip, unless it is damaged",
		Unsupported("no Swap4"): "no Swap4",
		overLimit:               overLimit.Error(),
	} {
		env := &Env{Ctx: t.Context()}
		env.Secrets.Password = func() ([]byte, error) { return []byte("secret"), nil }
		lock := NewLock(env, "the zip")
		tries := 0
		for range 2 {
			got := ""
			err := lock.Open(func([]byte) error {
				tries++
				return outcome
			})
			if err != nil {
				got = err.Error()
			}
			if got != want || tries != 1 {
				t.Errorf("after %v: got %q in %d tries, want %q in one", outcome, got, tries, want)
			}
		}
	}
}
